find_package(PkgConfig REQUIRED)
pkg_check_modules(UFSVP_JANSSON REQUIRED IMPORTED_TARGET GLOBAL jansson>=2.14)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)

# Every source belongs to the library, but for the program's entry, those in ufsvp::models, and
# folders that have a CMakeLists.txt of their own: those decide what they add.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c *.cpp)
file(GLOB lists CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
list(TRANSFORM lists REPLACE "/CMakeLists.txt$" "" OUTPUT_VARIABLE folders)
get_target_property(plain_sources ufsvp_models PLATFORM_SOURCES)
list(REMOVE_ITEM sources cli/main.cpp ${plain_sources})
foreach(folder ${folders})
  list(FILTER sources EXCLUDE REGEX "^${folder}/")
endforeach()

add_library(ufsvp_platform STATIC ${sources})
add_library(ufsvp::platform ALIAS ufsvp_platform)
add_library(ufsvp::tlm ALIAS ufsvp_platform)
ufsvp_product_target(ufsvp_platform)
ufsvp_prefix_symbols(ufsvp_platform $<TARGET_FILE:ufsvp_models>)
target_compile_features(ufsvp_platform PUBLIC cxx_std_17)
target_compile_definitions(ufsvp_platform PRIVATE _GNU_SOURCE UFSVP_VERSION="${PROJECT_VERSION}")
target_link_libraries(ufsvp_platform PUBLIC ufsvp::models ${UFSVP_SYSTEMC_TARGET}
                      PkgConfig::UFSVP_JANSSON ${YAML_CPP_LIBRARIES} ZLIB::ZLIB)

# The SystemC library needs an sc_main even in a program that never elaborates; tlm/ has a weak one.
target_link_options(ufsvp_platform INTERFACE LINKER:--undefined=sc_main)

# Builds text files into the library, as the table `name` of util/embedded.h.
function(ufsvp_embed name)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/${name}.c)
  add_custom_command(OUTPUT ${output} DEPENDS embed.cmake ${ARGN} VERBATIM
    COMMAND ${CMAKE_COMMAND} -DNAME=${name} -DOUTPUT=${output} "-DFILES=${ARGN}"
            -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake)
  target_sources(ufsvp_platform PRIVATE ${output})
endfunction()

file(GLOB presets CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/configs/presets/*.yaml)
ufsvp_embed(ufsvp_presets ${presets})

find_file(UFSVP_CHART_JS chart.min.js PATH_SUFFIXES share/javascript/chart.js REQUIRED
          DOC "Chart.js 3, which reports carry inside them (Debian: libjs-chart.js)")
file(GLOB assets CONFIGURE_DEPENDS report/assets/*)
ufsvp_embed(ufsvp_report_assets ${assets} ${UFSVP_CHART_JS})

file(GLOB guest_scripts CONFIGURE_DEPENDS guest/assets/*.sh)
ufsvp_embed(ufsvp_guest_assets ${guest_scripts})

foreach(folder ${folders})
  add_subdirectory(${folder})
endforeach()

add_executable(ufsvp cli/main.cpp)
ufsvp_product_target(ufsvp)
target_link_libraries(ufsvp PRIVATE ufsvp_platform)
set_target_properties(ufsvp PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# A SystemC that the consumer builds as a subdirectory is not ours to warn about.
foreach(target ufsvp_platform ufsvp)
  target_include_directories(${target} SYSTEM PRIVATE
                             $<TARGET_PROPERTY:${UFSVP_SYSTEMC_TARGET},INTERFACE_INCLUDE_DIRECTORIES>)
endforeach()
