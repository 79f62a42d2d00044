# cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.18)
project(daspinn_examples LANGUAGES C)

find_package(daspinn 0.1 REQUIRED)

foreach(example embedded_solver density_sampler)
  add_executable(${example} ${example}.c)
  target_link_libraries(${example} PRIVATE daspinn::daspinn m)
endforeach()
