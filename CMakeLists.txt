cmake_minimum_required(VERSION 3.16)
project(slip_flat_control)

option(MESSAGES_ONLY "Build only the messages, for a package that pip installed" OFF)
# A third faster, but whether it compiles is up to the generators, and only the wheels' are pinned.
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
  # Not ament_python_install_package, which collides with rosidl's own call of it.
  install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
    PATTERN __pycache__ EXCLUDE)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

  # Every module that lists NODES is an executable of the same name.
  file(GLOB modules CONFIGURE_DEPENDS ${PROJECT_NAME}/ros/nodes/*.py)
  foreach(module ${modules})
    file(STRINGS "${module}" nodes REGEX "^NODES = ")
    if(nodes)
      get_filename_component(name "${module}" NAME_WE)
      configure_file(resource/node.py "executables/${name}" COPYONLY)
      install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${name}" DESTINATION lib/${PROJECT_NAME})
    endif()
  endforeach()
  install(PROGRAMS resource/slip-flat DESTINATION bin)
endif()

ament_package()
