#include "server/problem_documents.hpp"

#include "engine/json/json_parts.hpp"

namespace press {
namespace {

const char* title_of(unsigned status) {
  const std::map<unsigned, const char*> titles{{400, "Bad Request"},
                                               {401, "Unauthorized"},
                                               {403, "Forbidden"},
                                               {404, "Not Found"},
                                               {405, "Method Not Allowed"},
                                               {409, "Conflict"},
                                               {413, "Content Too Large"},
                                               {431, "Request Header Fields Too Large"},
                                               {415, "Unsupported Media Type"},
                                               {501, "Not Implemented"},
                                               {503, "Service Unavailable"}};
  return titles.contains(status) ? titles.at(status) : "Internal Server Error";
}

Json problem_document(unsigned status, const std::string& detail) {
  return {{"type", "about:blank"}, {"title", title_of(status)}, {"status", status}, {"detail", detail}};
}

}  // namespace

HttpResponse problem_response(unsigned status, const std::string& detail) {
  return content_response("application/problem+json", format_json(problem_document(status, detail)), status);
}

unsigned status_for(ErrorKind kind) {
  if (kind == ErrorKind::failed) return 500;
  return kind == ErrorKind::bad_input ? 400 : 409;
}

HttpResponse error_response(const Error& error, unsigned status, const Remedy::Wording& wording) {
  Json document = problem_document(status, error.problems().front().to_string(wording));
  document["kind"] = name_of(error.kind());
  document["problems"] = problems_to_json(first_problems(error.problems()), wording);
  return content_response("application/problem+json", format_json(document), status);
}

}  // namespace press
