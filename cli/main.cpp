#include <cstdio>
#include <cstdlib>

#include "cli/program.hpp"
#include "keys/timed_calls.hpp"

int main(int argc, char** argv) {
  const int status = press::run_program({argv + 1, argv + argc});
  if (press::is_any_module_in_use()) {
    std::ignore = std::fflush(nullptr);
    std::_Exit(status);
  }
  return status;
}
