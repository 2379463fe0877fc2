pkg_check_modules(USBREDIR REQUIRED IMPORTED_TARGET GLOBAL libusbredirparser-0.5)

file(GLOB sources CONFIGURE_DEPENDS *.c)
target_sources(ufsvp_platform PRIVATE ${sources})
target_link_libraries(ufsvp_platform PUBLIC PkgConfig::USBREDIR)
