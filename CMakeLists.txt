cmake_minimum_required(VERSION 3.16)
project(slip_flat_control)

option(MESSAGES_ONLY "Build only the messages, for a package that pip installed" OFF)
# This builds a third faster. It is off by default, because it is known to compile only with the
# message generators of the pinned ROS wheels.
option(UNITY_TYPESUPPORT "Compile four of the C++ type support libraries as one file each" OFF)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)

file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages})
foreach(kind c cpp fastrtps_c fastrtps_cpp)
  set(library ${PROJECT_NAME}__rosidl_typesupport_${kind})
  if(UNITY_TYPESUPPORT AND TARGET ${library})
    set_target_properties(${library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
endforeach()
ament_export_dependencies(rosidl_default_runtime)

if(NOT MESSAGES_ONLY)
  # ament_python_install_package cannot be used, because rosidl calls it for the same name.
  install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
    PATTERN __pycache__ EXCLUDE)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

  if(NOT Python3_EXECUTABLE)
    find_package(Python3 REQUIRED COMPONENTS Interpreter)
  endif()
  # Installs a program that calls main() of entry_module, with entry_words before its arguments.
  function(install_executable name entry_module entry_words destination)
    configure_file(resource/executable.in "executables/${name}" @ONLY)
    install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${name}" DESTINATION ${destination})
  endfunction()

  # Every key of the table in ros/executables.py is an executable.
  set(table ${PROJECT_NAME}/ros/executables.py)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${table})
  file(STRINGS ${table} rows REGEX "^    \"[a-z_]+\": ")
  foreach(row ${rows})
    string(REGEX MATCH "[a-z_]+" name "${row}")
    install_executable(${name} ros.run "'${name}', " lib/${PROJECT_NAME})
  endforeach()
  install_executable(slip-flat cli.main "" bin)
endif()

ament_package()
