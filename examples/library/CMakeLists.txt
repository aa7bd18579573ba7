cmake_minimum_required(VERSION 3.25)
project(publish LANGUAGES CXX)

find_package(rpki-press 0.1 REQUIRED)
add_executable(publish publish.cpp)
target_link_libraries(publish PRIVATE rpki-press::rpki-press)
