// Creates two CAs, publishes a ROA, and prints the TAL for validators.
#include <rpki-press/press.hpp>

#include <iostream>

int main() {
  try {
    rpki_press::Press press{"press.yaml"};
    press.create_trust_anchor("root", {"10.0.0.0/8", "AS64496-AS64511"});
    press.create_ca("acme", "root", {"10.1.0.0/16", "AS64500"});
    press.add_roas("acme", {"10.1.0.0/16-20 => AS64500"});
    std::cout << press.tal("root");
    return 0;
  } catch (const rpki_press::Error& error) {
    std::cerr << error.what() << '\n';
    return static_cast<int>(error.kind());
  }
}
