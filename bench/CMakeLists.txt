find_package(benchmark REQUIRED)

add_executable(press_bench keys.cpp)
target_link_libraries(press_bench PRIVATE press_keys benchmark::benchmark_main)
add_executable(press_presign presign.cpp)
target_link_libraries(press_presign PRIVATE press_protocol)
add_executable(press_fixture fixture.cpp ../tests/kit/quick_keys.cpp)
target_link_libraries(press_fixture PRIVATE press_engine)
add_custom_target(bench DEPENDS press_bench press_presign press_fixture)
