#include "mhd/riemann.hpp"

#include "facet/fv/hyperbolic/hll.hpp"
#include "mhd/law.hpp"

namespace facet::mhd {
namespace {

using InFace = Vector<Pack, 2>;

Pack sign_of(Pack a) { return select(a < 0.0, -1.0, 1.0); }

Pack total_pressure(const Side& w, Pack bn) { return w.p + 0.5 * (square(bn) + dot(w.b, w.b)); }

Pack fast_speed(double gamma, const Side& w, Pack bn) {
  return facet::fast_speed<Pack>(w.rho, gamma * w.p, bn, dot(w.b, w.b));
}

PlaneFlux conserved(double gamma, const Side& w, Pack bn) {
  const Pack motion = w.rho * (square(w.u) + dot(w.v, w.v));
  return join(w.rho, w.rho * w.u, w.rho * w.v, 1 / (gamma - 1) * w.p + 0.5 * (motion + square(bn) + dot(w.b, w.b)),
              w.b);
}

PlaneFlux flux(double gamma, const Side& w, Pack bn) {
  const Pack total = total_pressure(w, bn);
  return w.u * conserved(gamma, w, bn) +
         join(Pack(0.0), total - square(bn), -bn * w.b, total * w.u - bn * (bn * w.u + dot(w.v, w.b)), -bn * w.v);
}

using Fan = WaveSpeeds<Pack>;

/// Davis (1988).
Fan fan_of(double gamma, const Jump& j) {
  const Pack c_l = fast_speed(gamma, j.l, j.bn), c_r = fast_speed(gamma, j.r, j.bn);
  return {min(j.l.u - c_l, j.r.u - c_r), max(j.l.u + c_l, j.r.u + c_r)};
}

PlaneFlux hll_flux(double gamma, const Jump& j, const Fan& speeds) {
  return facet::hll(flux(gamma, j.l, j.bn), flux(gamma, j.r, j.bn),
                    conserved(gamma, j.r, j.bn) - conserved(gamma, j.l, j.bn), speeds);
}

/// Between a fast wave and its Alfvén wave.
struct Star {
  Pack rho, root;
  InFace v, b;
};

/// Equations (43) to (47) of Miyoshi and Kusano, for the fast wave of speed `s`, through which the mass flux is `m`.
Star star_state(const Side& w, Pack bn, Pack s, Pack m, Pack contact) {
  const Pack rho = m / (s - contact), gap = m * (s - contact) - square(bn);
  // Where the two waves coincide, the tangential field vanishes and nothing tangential jumps.
  const Mask coincide = abs(gap) <= 1e-8 * square(bn);
  const Pack shear = select(coincide, 0.0, (contact - w.u) / select(coincide, 1.0, gap));
  return {rho, sqrt(rho), w.v - bn * shear * w.b, (1.0 + m * shear) * w.b};
}

/// Miyoshi and Kusano (2005), whose equation numbers these are.
PlaneFlux hlld_flux(double gamma, const Jump& j) {
  const Pack bn = j.bn, sign = sign_of(bn);
  const Fan fan = fan_of(gamma, j);
  const Pack m_l = j.l.rho * (fan.left - j.l.u), m_r = j.r.rho * (fan.right - j.r.u);
  const Pack p_l = total_pressure(j.l, bn), p_r = total_pressure(j.r, bn);
  const Pack contact = (m_r * j.r.u - m_l * j.l.u - (p_r - p_l)) / (m_r - m_l);  // (38)
  const Star l = star_state(j.l, bn, fan.left, m_l, contact), r = star_state(j.r, bn, fan.right, m_r, contact);
  const Pack share = 1.0 / (l.root + r.root);
  const InFace v = share * (l.root * l.v + r.root * r.v + sign * (r.b - l.b));                    // (59), (60)
  const InFace b = share * (l.root * r.b + r.root * l.b + sign * l.root * r.root * (r.v - l.v));  // (61), (62)

  const Mask left = contact >= 0.0;  // Only the side upwind of the contact reaches the face.
  const Side w = select(left, j.l, j.r);
  const Star star = select(left, l, r);
  const Pack s = select(left, fan.left, fan.right), outward = select(left, -1.0, 1.0), p = select(left, p_l, p_r);
  const Pack p_star = p + select(left, m_l, m_r) * (contact - w.u), work = dot(star.v, star.b);
  const PlaneFlux q = conserved(gamma, w, bn);
  const Pack e = ((s - w.u) * q[4] - p * w.u + p_star * contact + bn * (bn * (w.u - contact) + dot(w.v, w.b) - work)) /
                 (s - contact);  // (48)
  const PlaneFlux across_fast = join(star.rho, star.rho * contact, star.rho * star.v, e, star.b) - q;
  const PlaneFlux across_alfven =
      join(InFace{}, star.rho * (v - star.v), outward * sign * star.root * (work - dot(v, b)), b - star.b);  // (63)
  const auto if_passed = [&](Pack speed) { return outward * max(outward * speed, 0.0); };
  return flux(gamma, w, bn) + if_passed(s) * across_fast +
         if_passed(contact + outward * abs(bn) / star.root) * across_alfven;  // (66)
}

enum class Family { entropy, slow, alfven, fast };

/// The seven waves of the Roe matrix of Cargo and Gallice (1997), which holds for any γ. They are scaled as by Roe and
/// Balsara (1996), and so stay independent where the normal or the tangential field vanishes.
class RoeWaves {
 public:
  RoeWaves(double gamma, const Jump& j) : gamma_(gamma), sign_(sign_of(j.bn)) {
    const Pack root_l = sqrt(j.l.rho), root_r = sqrt(j.r.rho), share = 1.0 / (root_l + root_r);
    const Pack of_l = share * root_l, of_r = share * root_r;
    jump_ = from_vector<Side>(as_vector<Pack>(j.r) - as_vector<Pack>(j.l));
    mean_ = {root_l * root_r, of_l * j.l.u + of_r * j.r.u, of_l * j.l.v + of_r * j.r.v, 0.0,
             of_r * j.l.b + of_l * j.r.b};
    root_ = sqrt(mean_.rho);
    // The jump of B²/2 is x Δρ + B·ΔB. With x Δρ counted as pressure, the waves are those of a single state.
    x_ = 0.5 * square(share) * dot(jump_.b, jump_.b);
    jump_.p += x_ * jump_.rho;
    const Pack a2 = gamma * (share * (j.l.p / root_l + j.r.p / root_r) + x_) +
                    0.5 * (gamma - 1) * of_l * of_r * (square(jump_.u) + dot(jump_.v, jump_.v));
    const Pack tangential = sqrt(dot(mean_.b, mean_.b)), bt2 = square(tangential) / mean_.rho;
    sound_ = sqrt(a2);
    alfven_ = abs(j.bn) / root_;
    const Pack b2 = square(alfven_) + bt2, split = sqrt(square(a2 - b2) + 4.0 * a2 * bt2);
    fast_ = sqrt(0.5 * (a2 + b2 + split));
    slow_ = sound_ * alfven_ / fast_;

    // The sum of the squares of the two scales is one. The smaller comes from their product, which keeps its digits.
    const Mask distinct = split > 0.0;
    const Pack inverse = 1.0 / select(distinct, split, 1.0);
    const Pack larger = select(distinct, sqrt(0.5 + 0.5 * abs(a2 - b2) * inverse), 1.0);
    const Pack smaller = sound_ * tangential / root_ * inverse / larger;
    alpha_fast_ = select(a2 >= b2, larger, smaller);
    alpha_slow_ = select(a2 >= b2, smaller, larger);
    // The entropy fix tells slow waves from Alfvén waves even where they coincide, so round-off must not direct them.
    const Mask is_directed = bt2 > 1e-26 * square(fast_);
    along_ = select(is_directed, mean_.b / select(is_directed, tangential, 1.0), InFace{1.0, 0.0});
  }

  /// The sum of the waves that make up the jump, in conserved variables, each times `weight(speed, family, direction)`.
  template <std::invocable<Pack, Family, double> Weight>
  PlaneFlux weighted(const Weight& weight) const {
    const InFace across{-along_[1], along_[0]};
    const Pack a2 = square(sound_), dv = dot(jump_.v, along_), db = dot(jump_.b, along_) / root_;
    // A pair of waves has the strengths even ± odd. Returns the weighted sum and difference.
    const auto pair = [&](Family family, Pack speed, Pack even, Pack odd) {
      const Pack ahead = weight(mean_.u + speed, family, 1.0) * (even + odd);
      const Pack back = weight(mean_.u - speed, family, -1.0) * (even - odd);
      return InFace{ahead + back, ahead - back};
    };
    const Pack half = 0.5 / a2, dp = jump_.p / mean_.rho, f = alpha_fast_ * fast_, s = alpha_slow_ * slow_;
    const InFace fast =
        half * pair(Family::fast, fast_, alpha_fast_ * dp + alpha_slow_ * sound_ * db, f * jump_.u - sign_ * s * dv);
    const InFace slow =
        half * pair(Family::slow, slow_, alpha_slow_ * dp - alpha_fast_ * sound_ * db, s * jump_.u + sign_ * f * dv);
    const InFace turn =
        0.5 * pair(Family::alfven, alfven_, dot(jump_.v, across), -sign_ * dot(jump_.b, across) / root_);

    const Pack compression = mean_.rho * (alpha_fast_ * fast[0] + alpha_slow_ * slow[0]);
    const Pack rho = compression + weight(mean_.u, Family::entropy, 0.0) * (jump_.rho - jump_.p / a2);
    const Pack u = f * fast[1] + s * slow[1];
    const InFace v = sign_ * (f * slow[1] - s * fast[1]) * along_ + turn[0] * across;
    const InFace b =
        root_ * (sound_ * (alpha_slow_ * fast[0] - alpha_fast_ * slow[0]) * along_ - sign_ * turn[1] * across);
    const Pack energy = 1 / (gamma_ - 1) * (a2 * compression - x_ * rho) + dot(mean_.b, b) +
                        (x_ + 0.5 * (square(mean_.u) + dot(mean_.v, mean_.v))) * rho +
                        mean_.rho * (mean_.u * u + dot(mean_.v, v));
    return join(rho, mean_.u * rho + mean_.rho * u, rho * mean_.v + mean_.rho * v, energy, b);
  }

  Fan fan() const { return {mean_.u - fast_, mean_.u + fast_}; }

 private:
  double gamma_;
  Pack sign_;
  Side jump_, mean_;
  Pack root_, x_, sound_, slow_, alfven_, fast_, alpha_fast_, alpha_slow_;
  InFace along_;
};

/// With Harten's entropy fix, over the range of speeds by which a magnetosonic wave spreads.
PlaneFlux roe_flux(double gamma, const Jump& j) {
  const Pack du = j.r.u - j.l.u, dc = fast_speed(gamma, j.r, j.bn) - fast_speed(gamma, j.l, j.bn);
  const PlaneFlux dissipation = RoeWaves(gamma, j).weighted([&](Pack speed, Family family, double direction) {
    if (family == Family::entropy || family == Family::alfven) return abs(speed);
    const Pack width = family == Family::fast ? du + direction * dc : 2.0 * du;
    const Mask sonic = abs(speed) < width;
    return select(sonic, 0.5 * (square(speed) / select(sonic, width, 1.0) + width), abs(speed));
  });
  return 0.5 * (flux(gamma, j.l, j.bn) + flux(gamma, j.r, j.bn) - dissipation);
}

/// Dumbser and Balsara (2016): HLL, less what it smears of the five inner waves.
PlaneFlux hlli_flux(double gamma, const Jump& j) {
  const RoeWaves waves(gamma, j);
  const Fan outer = fan_of(gamma, j), mean = waves.fan();
  const Fan s{min(min(outer.left, mean.left), 0.0), max(max(outer.right, mean.right), 0.0)};
  const PlaneFlux smeared = waves.weighted([&](Pack speed, Family family, double /*direction*/) {
    return family == Family::fast ? Pack(0.0) : s.left * s.right - s.right * min(speed, 0.0) - s.left * max(speed, 0.0);
  });
  return hll_flux(gamma, j, s) - smeared / (s.right - s.left);
}

}  // namespace

[[gnu::flatten]] void rusanov(double gamma, std::span<const Jump> jumps, PlaneFlux* fluxes) {
  for (const Jump& jump : jumps) {
    const Fan fan = fan_of(gamma, jump);
    const Pack speed = max(-fan.left, fan.right);
    *fluxes++ = hll_flux(gamma, jump, {-speed, speed});
  }
}

[[gnu::flatten]] void hll(double gamma, std::span<const Jump> jumps, PlaneFlux* fluxes) {
  for (const Jump& jump : jumps) *fluxes++ = hll_flux(gamma, jump, fan_of(gamma, jump));
}

[[gnu::flatten]] void hlld(double gamma, std::span<const Jump> jumps, PlaneFlux* fluxes) {
  for (const Jump& jump : jumps) *fluxes++ = hlld_flux(gamma, jump);
}

[[gnu::flatten]] void hlli(double gamma, std::span<const Jump> jumps, PlaneFlux* fluxes) {
  for (const Jump& jump : jumps) *fluxes++ = hlli_flux(gamma, jump);
}

[[gnu::flatten]] void roe(double gamma, std::span<const Jump> jumps, PlaneFlux* fluxes) {
  for (const Jump& jump : jumps) *fluxes++ = roe_flux(gamma, jump);
}

[[gnu::flatten]] void kinematic(double /*gamma*/, std::span<const Jump> jumps, PlaneFlux* fluxes) {
  for (const auto& [l, r, bn] : jumps) {
    const Pack u = 0.5 * (l.u + r.u);
    *fluxes++ =
        join(0.5 * (l.rho + r.rho) * u, Vector<Pack, 4>{}, u * select(u > 0.0, l.b, r.b) - 0.5 * bn * (l.v + r.v));
  }
}

}  // namespace facet::mhd
