# In order of dependence: a folder uses only those before it.
set(DASPINN_FOLDERS base parallel kernel expr domain case network flow optimize loss sampling store
                    solver output run)

add_library(daspinn_core STATIC)
foreach(folder IN LISTS DASPINN_FOLDERS)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  else()
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.c)
    target_sources(daspinn_core PRIVATE ${sources})
  endif()
endforeach()
target_include_directories(daspinn_core PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(daspinn_core SYSTEM PUBLIC ${HDF5_INCLUDE_DIRS} ${RANDOM123_INCLUDE_DIR})
target_compile_definitions(daspinn_core PUBLIC DP_VERSION="${PROJECT_VERSION}")
target_link_libraries(daspinn_core PUBLIC MPI::MPI_C ${HDF5_C_LIBRARIES} PkgConfig::OPENBLAS
                                          PkgConfig::YAML m)
