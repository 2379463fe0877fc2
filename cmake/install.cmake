# What `cmake --install` installs. No installed file holds the prefix, so the tree may be moved.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(packaging ${PROJECT_SOURCE_DIR}/packaging)
set(generated ${PROJECT_BINARY_DIR}/packaging)
set(data_folder ${CMAKE_INSTALL_DATADIR}/ufsvp)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ufsvp)

# Each before those that it needs.
set(libraries ufsvp_models)
if(TARGET ufsvp_rtl)
  list(PREPEND libraries ufsvp_rtl)
  set(rtl_link_flags "-lufsvp_rtl -pthread")
endif()
if(UFSVP_PLATFORM)
  list(PREPEND libraries ufsvp_platform)
endif()

install(TARGETS ${libraries})
install(DIRECTORY include/ufsvp TYPE INCLUDE)
if(UFSVP_LTO)
  # Only this very compiler can read its intermediate code, and it would compile it again at each
  # link. The machine code beside it serves every consumer.
  foreach(library ${libraries})
    install(CODE "
      set(archive \"${CMAKE_INSTALL_LIBDIR}/$<TARGET_FILE_NAME:${library}>\")
      cmake_path(ABSOLUTE_PATH archive BASE_DIRECTORY \"\${CMAKE_INSTALL_PREFIX}\")
      execute_process(COMMAND \"${CMAKE_OBJCOPY}\" -R .gnu.lto_* -R .gnu.debuglto_*
                              \"\$ENV{DESTDIR}\${archive}\" COMMAND_ERROR_IS_FATAL ANY)")
  endforeach()
endif()

install(CODE "
  set(folder \"${CMAKE_INSTALL_LIBDIR}\")
  cmake_path(ABSOLUTE_PATH folder BASE_DIRECTORY \"\${CMAKE_INSTALL_PREFIX}\")
  set(archives ${libraries})
  list(REMOVE_ITEM archives ufsvp_rtl)
  list(TRANSFORM archives REPLACE \".+\" \"\$ENV{DESTDIR}\${folder}/lib\\\\0.a\")
  foreach(archive \${archives})
    execute_process(COMMAND \"${packaging}/prefix-symbols\" \"${CMAKE_NM}\" \"${CMAKE_OBJCOPY}\"
                            \${archive} \${archives} COMMAND_ERROR_IS_FATAL ANY)
  endforeach()")

configure_package_config_file(${packaging}/ufsvp-config.cmake.in ${generated}/ufsvp-config.cmake
  INSTALL_DESTINATION ${package_folder} PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR)
write_basic_package_version_file(${generated}/ufsvp-config-version.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(FILES ${generated}/ufsvp-config.cmake ${generated}/ufsvp-config-version.cmake
              cmake/systemc.cmake DESTINATION ${package_folder})

function(ufsvp_install_pkg_config name)
  file(RELATIVE_PATH to_includes ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  configure_file(${packaging}/${name}.pc.in ${generated}/${name}.pc @ONLY)
  install(FILES ${generated}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()
ufsvp_install_pkg_config(ufsvp-models)

install(DIRECTORY examples DESTINATION ${data_folder} USE_SOURCE_PERMISSIONS
        PATTERN build EXCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)
install(FILES LICENSE ${packaging}/copyright TYPE DOC)

if(NOT UFSVP_PLATFORM)
  return()
endif()

ufsvp_install_pkg_config(ufsvp-tlm)
# A SystemC outside the system's folders must still be found by the installed program.
set_target_properties(ufsvp PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS ufsvp)
install(DIRECTORY configs DESTINATION ${data_folder})
install(FILES ${packaging}/completion.bash RENAME ufsvp
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

# The program describes itself while it is being installed, so these two cannot be stale.
install(CODE "
  execute_process(COMMAND \"$<TARGET_FILE:ufsvp>\" params --schema
                  OUTPUT_FILE \"${generated}/ufsvp.schema.json\" COMMAND_ERROR_IS_FATAL ANY)
  execute_process(COMMAND \"${packaging}/manual-page\" \"$<TARGET_FILE:ufsvp>\" COMMAND gzip -9n
                  OUTPUT_FILE \"${generated}/ufsvp.1.gz\" COMMAND_ERROR_IS_FATAL ANY)")
install(FILES ${generated}/ufsvp.schema.json DESTINATION ${data_folder})
install(FILES ${generated}/ufsvp.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
# After `sudo cmake --install` they would be root's, and in the way of the next packaging.
install(CODE "file(REMOVE \"${generated}/ufsvp.schema.json\" \"${generated}/ufsvp.1.gz\")")
