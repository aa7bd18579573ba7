#include "server/current_error.hpp"

namespace press {

Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::exception& error) {
    return {ErrorKind::failed, error.what()};
  }
}

}  // namespace press
