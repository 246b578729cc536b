#pragma once

#include <petscsys.h>

#include <utility>

namespace facet::petsc {

/// Throws `SystemError`, with PETSc's own explanation.
[[noreturn]] void fail(PetscErrorCode code);

inline void check(PetscErrorCode code) {
  if (code != 0) fail(code);
}

/// Owns a PETSc object: `Handle<Vec, VecDestroy> x; check(VecCreate(PETSC_COMM_WORLD, x.out()));`
template <class Object, PetscErrorCode (*destroy)(Object*)>
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Handle() { reset(); }

  operator Object() const { return object_; }

  /// Where a PETSc function puts a new object. The old one is destroyed.
  Object* out() {
    reset();
    return &object_;
  }

  void reset() {
    if (object_ != nullptr && !PetscFinalizeCalled) destroy(&object_);
    object_ = nullptr;
  }

 private:
  Object object_ = nullptr;
};

}  // namespace facet::petsc
