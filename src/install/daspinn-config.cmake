include(CMakeFindDependencyMacro)
# MPI's C component can be found only with that language, which a C++ project may not have.
enable_language(C)
find_dependency(MPI COMPONENTS C)
include(${CMAKE_CURRENT_LIST_DIR}/daspinn-targets.cmake)
