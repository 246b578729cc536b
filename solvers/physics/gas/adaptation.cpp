#include "gas/adaptation.hpp"

namespace facet {

void describe_gas_adaptation(const GasModel& model, double sound_speed, Adaptation& adaptation) {
  const Euler<3> law{model.gas};
  const int energy = model.dimension + 1;
  const auto conserved = [&model, law, energy](Index /*cell*/, std::span<const double> w, std::span<double> q) {
    for (std::size_t k = 1; k < w.size(); ++k) q[k] = w[0] * w[k];
    q[0] = w[0];
    q[energy] = law.total_energy(model.state_of(w.data()));
  };
  const auto primitive = [&model, law, energy](Index /*cell*/, std::span<const double> q, std::span<double> w) {
    const Point momentum = tabulate<3>([&](int i) { return i < model.dimension ? q[1 + i] : 0.0; });
    const GasState state = law.primitive(join(q[0], momentum, q[energy]));
    model.write(state, w.data());
    for (std::size_t k = energy + 1; k < w.size(); ++k) w[k] = q[k] / q[0];
    return static_cast<bool>(law.admissible(state));
  };
  constexpr double least_mach_number = 1e-4;  // Of a motion that is worth following.
  adaptation.transfers.push_back({"primitive", conserved, primitive});
  adaptation.fields = {"rho", "p", "U"};
  adaptation.scales = {{"rho", 0, true}, {"p", 0, true}, {"U", least_mach_number * sound_speed}};
}

}  // namespace facet
