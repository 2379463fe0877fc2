# The steps of check.sh, on this build's package. A sanitised library links into no plain program.
if(UFSVP_SANITIZE OR NOT UFSVP_INSTALL OR NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

# Never built: it puts the examples into compile_commands.json, for clang-tidy and editors.
file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*/*.c*)
add_library(examples OBJECT EXCLUDE_FROM_ALL ${examples})
target_link_libraries(examples PRIVATE ufsvp::tlm)

function(ufsvp_package_test name)
  add_test(NAME Package.${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check.sh ${name}
           ${PROJECT_BINARY_DIR})
  set_tests_properties(Package.${name} PROPERTIES LABELS package TIMEOUT 900 SKIP_RETURN_CODE 77
                       ${ARGN})
endfunction()

ufsvp_package_test(Unpack FIXTURES_SETUP unpacked)
ufsvp_package_test(Remove FIXTURES_CLEANUP unpacked)
foreach(name DeclaresItsDependencies RunsEveryCommand DescribesItself CompletesInBash
             ExamplePlainC ExampleSoc ExamplePolicy ExampleConsole PrefersTheConsumersSystemC
             RefusesAnotherSystemCRelease IgnoresASystemCThatWasOnlyConfigured)
  ufsvp_package_test(${name} FIXTURES_REQUIRED unpacked)
endforeach()
get_target_property(position_independent ufsvp_models POSITION_INDEPENDENT_CODE)
if(position_independent)
  ufsvp_package_test(LeavesTheConsumerItsNames FIXTURES_REQUIRED unpacked)
  ufsvp_package_test(LinksIntoASharedLibrary FIXTURES_REQUIRED unpacked)
endif()
ufsvp_package_test(BuildsFromAGitUrl)

add_test(NAME Package.ReadsWhatEachVersionSaved
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/fixtures.py check $<TARGET_FILE:ufsvp>)
set_tests_properties(Package.ReadsWhatEachVersionSaved PROPERTIES LABELS package TIMEOUT 300)
