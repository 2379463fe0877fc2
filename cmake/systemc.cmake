# Sets UFSVP_SYSTEMC_TARGET to the SystemC to use, or to nothing. A consumer's own comes first: a
# target SystemC::systemc, then a SystemCLanguage package, then pkg-config's. The argument is
# REQUIRED or QUIET. UFSVP_SYSTEMC_RELEASE is its x.y.z, or empty if that is not known. The build
# and the installed package both use this.
macro(ufsvp_find_systemc need)
  if(NOT TARGET SystemC::systemc)
    # Merely configuring SystemC puts its build folder into the user's package registry.
    find_package(SystemCLanguage CONFIG QUIET NO_CMAKE_PACKAGE_REGISTRY)
  endif()
  set(UFSVP_SYSTEMC_TARGET "")
  if(TARGET SystemC::systemc)
    set(UFSVP_SYSTEMC_TARGET SystemC::systemc)
    set(UFSVP_SYSTEMC_RELEASE "${SystemCLanguage_VERSION}")
  else()
    find_package(PkgConfig ${need})
    pkg_check_modules(UFSVP_SYSTEMC ${need} IMPORTED_TARGET GLOBAL systemc)
    if(UFSVP_SYSTEMC_FOUND)
      set(UFSVP_SYSTEMC_TARGET PkgConfig::UFSVP_SYSTEMC)
    endif()
    set(UFSVP_SYSTEMC_RELEASE "${UFSVP_SYSTEMC_VERSION}")
  endif()
  string(REGEX MATCH "^[0-9]+[.][0-9]+[.][0-9]+" UFSVP_SYSTEMC_RELEASE "${UFSVP_SYSTEMC_RELEASE}")
endmacro()
