#pragma once

#include <stdexcept>
#include <string>

namespace facet {

/// The user's input is at fault. The message reads "place: cause", as in "wing.msh:12: a tetrahedron needs 4 nodes".
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  InputError(const std::string& place, const std::string& cause) : std::runtime_error(place + ": " + cause) {}
};

/// The machine is at fault: a full disk, too little memory, a library that failed.
class SystemError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace facet
