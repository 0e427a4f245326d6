include(GNUInstallDirs)
set(top ${PROJECT_SOURCE_DIR})

install(TARGETS signbusd signbusctl signbus-sim)
install(FILES ${top}/README.md TYPE DOC)
install(DIRECTORY ${top}/docs ${top}/config ${top}/profiles TYPE DOC USE_SOURCE_PERMISSIONS)
install(FILES ${top}/systemd/99-signbus.rules TYPE DOC)
install(FILES ${top}/systemd/signbus.sysusers DESTINATION lib/sysusers.d RENAME signbus.conf)
install(FILES default.yaml DESTINATION ${CMAKE_INSTALL_DATADIR}/signbus)
install(FILES signbusctl.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME signbusctl)

foreach(page signbusd.8 signbusctl.1 signbus-sim.1)
  string(REGEX MATCH "[0-9]$" section ${page})
  set(packed ${CMAKE_CURRENT_BINARY_DIR}/${page}.gz)
  add_custom_command(OUTPUT ${packed} DEPENDS man/${page}
                     COMMAND gzip -9n < ${CMAKE_CURRENT_SOURCE_DIR}/man/${page} > ${packed})
  list(APPEND packed_pages ${packed})
  install(FILES ${packed} DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
endforeach()
add_custom_target(man-pages ALL DEPENDS ${packed_pages})

configure_file(install_site_files.cmake.in install_site_files.cmake @ONLY)
install(SCRIPT ${CMAKE_CURRENT_BINARY_DIR}/install_site_files.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_CUSTOM_INSTALL_VARIABLES for_package=ON)
set(CPACK_PACKAGE_CONTACT "The signbus maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "gateway from Modbus TCP and JSON to RS485 displays")
set(CPACK_PACKAGE_DESCRIPTION
    "Keeps seven-segment, dot-matrix and guidance displays showing what SCADA
systems and parking software ask for, and forwards Modbus TCP to RTU devices.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "adduser, tzdata")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "fonts-unifont")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "xfonts-base, xfonts-wqy")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
foreach(file postinst prerm postrm)
  list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/deb/${file})
endforeach()
include(CPack)
