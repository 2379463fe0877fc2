# A sanitised program gives the same figures, in many times the time.
if(UFSVP_SANITIZE)
  return()
endif()

add_test(NAME Manual.TheWalkthroughQuotesWhatTheProgramPrints
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/walkthrough.py $<TARGET_FILE:ufsvp>
                 ${PROJECT_SOURCE_DIR}/docs/walkthrough.md)
set_tests_properties(Manual.TheWalkthroughQuotesWhatTheProgramPrints
                     PROPERTIES LABELS manual TIMEOUT 300)
