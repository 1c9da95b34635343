cmake_minimum_required(VERSION 3.22)
project(raised_risks LANGUAGES CXX)

find_package(arealis 0.1 REQUIRED)
add_executable(raised_risks raised_risks.cpp)
target_link_libraries(raised_risks PRIVATE arealis::arealis)
