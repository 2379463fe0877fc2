# Language levels, warnings and instrumentation.

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
# SystemC links only with the standard that it was built for: its package's, or Debian's 17.
if(NOT CMAKE_CXX_STANDARD AND SystemC_CXX_STANDARD)
  set(CMAKE_CXX_STANDARD ${SystemC_CXX_STANDARD})
elseif(NOT CMAKE_CXX_STANDARD)
  set(CMAKE_CXX_STANDARD 17)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()

# A release is what gets installed, and its libraries may end up in a shared one.
if(PROJECT_IS_TOP_LEVEL AND CMAKE_BUILD_TYPE MATCHES Rel AND
   NOT DEFINED CMAKE_POSITION_INDEPENDENT_CODE)
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
endif()

if(UFSVP_LTO AND NOT CMAKE_C_COMPILER_ID STREQUAL GNU)
  message(STATUS "No link-time optimisation: only GCC's objects link without it too")
  set(UFSVP_LTO OFF)
endif()

if(UFSVP_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

# Gives a target of the product (not a test) the project's warnings and optimisation.
function(ufsvp_product_target target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion
    $<$<COMPILE_LANGUAGE:C>:-Wshadow -Wstrict-prototypes -Wmissing-prototypes>
    $<$<BOOL:${UFSVP_WERROR}>:-Werror>
    # Fused multiply-add would make results differ between processors.
    -ffp-contract=off)
  if(CMAKE_POSITION_INDEPENDENT_CODE)
    # Otherwise no function with external linkage could be inlined.
    target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  endif()
  if(UFSVP_LTO)
    # Fat objects let the tests link the same libraries without optimising them again.
    target_compile_options(${target} PRIVATE -flto -ffat-lto-objects)
    target_link_options(${target} PRIVATE -flto=auto)
  endif()
endfunction()

# Inside another project, prefixes a library's private symbols as installing does. Further arguments
# are the archives that it needs. The tests use those names, and objcopy cannot reach them in
# intermediate code.
function(ufsvp_prefix_symbols target)
  if(PROJECT_IS_TOP_LEVEL OR UFSVP_TESTS OR UFSVP_LTO)
    return()
  endif()
  target_compile_options(${target} PRIVATE -fno-lto)
  add_custom_command(TARGET ${target} POST_BUILD VERBATIM
    COMMAND ${PROJECT_SOURCE_DIR}/packaging/prefix-symbols ${CMAKE_NM} ${CMAKE_OBJCOPY}
            $<TARGET_FILE:${target}> ${ARGN})
endfunction()
