ufsvp_test_folder()
target_sources(api_tests PRIVATE ${PROJECT_SOURCE_DIR}/examples/common/mini_driver.c)
