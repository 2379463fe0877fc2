find_package(OpenSSL 3 REQUIRED COMPONENTS Crypto)

# The parts of platform/ that assemble the models behind ufsvp/ufs.h. They too need no more than C.
set(platform ${PROJECT_SOURCE_DIR}/platform)
set(patterns system/config.c system/assembly.c system/stats.c system/figures.c api/*.c policy/*.c
             energy/*.c usb/side.c usb/capture.c)
list(TRANSFORM patterns PREPEND ${platform}/)
file(GLOB plain_sources CONFIGURE_DEPENDS RELATIVE ${platform} ${patterns})
list(REMOVE_ITEM plain_sources api/load.c)
list(TRANSFORM plain_sources PREPEND ${platform}/ OUTPUT_VARIABLE plain_paths)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(ufsvp_models STATIC ${sources} ${plain_paths})
add_library(ufsvp::models ALIAS ufsvp_models)
ufsvp_product_target(ufsvp_models)
ufsvp_prefix_symbols(ufsvp_models)
set_property(TARGET ufsvp_models PROPERTY PLATFORM_SOURCES ${plain_sources})
target_include_directories(ufsvp_models PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(ufsvp_models PUBLIC m OpenSSL::Crypto ${CMAKE_DL_LIBS})
