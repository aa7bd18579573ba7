#include "publisher/listed_files.hpp"

#include "objects/manifest.hpp"
#include "objects/unchecked_cms.hpp"
#include "support/error.hpp"

namespace press {

std::optional<std::map<std::string, Sha256>> listed_files(ByteView manifest, const std::string& directory) {
  std::optional<std::map<std::string, Sha256>> listed;
  Problems{}.attempt({}, [&] {
    Findings ignored;
    const CmsEnvelope envelope = read_cms_unchecked(manifest);
    const Manifest decoded = decode_manifest(envelope.content, envelope.certificate.content, ignored);
    auto& files = listed.emplace();
    for (const ManifestEntry& entry : decoded.entries) files.emplace(directory + entry.name.str(), entry.hash);
  });
  return listed;
}

}  // namespace press
