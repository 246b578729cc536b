#pragma once

#include <functional>
#include <span>

#include "facet/fv/number/algebra.hpp"

namespace facet {

using DualPack = Dual<Pack>;

/// A pure function that is chosen at run time, once for each batch of packs. So a face loop is compiled once for all
/// fluxes, and a flux once for all face loops. It runs on packs for the residual, and on duals for the Jacobian.
template <Entry PackInput, Entry DualInput, int size>
struct Kernel {
  std::function<void(std::span<const PackInput>, Vector<Pack, size>*)> values;
  std::function<void(std::span<const DualInput>, Vector<DualPack, size>*)> derivatives;

  /// From a generic function of one input.
  template <std::invocable<PackInput> F>
  static Kernel of(F function) {
    return {Batched<F>{function}, Batched<F>{function}};
  }

  void operator()(std::span<const PackInput> in, Vector<Pack, size>* out) const { values(in, out); }
  void operator()(std::span<const DualInput> in, Vector<DualPack, size>* out) const { derivatives(in, out); }

 private:
  template <std::invocable<PackInput> F>
  struct Batched {
    F function;

    template <Entry Input, Number T>
    [[gnu::flatten, gnu::noinline]] void operator()(std::span<const Input> in, Vector<T, size>* __restrict out) const {
      const F local = function;  // The compiler then knows that the stores leave its constants alone.
      for (const Input& input : in) *out++ = local(input);
    }
  };
};

}  // namespace facet
