"""Solutions of radiative transfer that owe nothing to the program."""
import functools

import numpy as np

SIGMA = 5.670374419e-8


def p1_slab(conductivity, absorption, scattering, left, right, flow=0.0, heating=0.0, points=160):
    """T and G in 0 < x < 1 with conduction and a plug flow, by Chebyshev collocation and Newton's method.

    Each end is a function of T, G and the conducted and radiant fluxes out, which returns its two residuals.
    Returns functions of x for T, G and the total flux.
    """
    x = (1 - np.cos(np.pi * np.arange(points + 1) / points)) / 2
    weights = np.r_[2, np.ones(points - 1), 2] * (-1) ** np.arange(points + 1)
    d = np.outer(weights, 1 / weights) / (x[:, None] - x + np.eye(points + 1))
    d -= np.diag(d.sum(axis=1))
    diffusivity = 1 / (3 * (absorption + scattering))

    def residual(both):
        t, g = np.split(both, 2)
        conducted, radiant = -conductivity * d @ t, -diffusivity * d @ g
        absorbed = absorption * (g - 4 * SIGMA * t ** 4)
        of_t, of_g = d @ conducted + flow * d @ t - absorbed - heating, d @ radiant + absorbed
        of_t[0], of_g[0] = left(t[0], g[0], -conducted[0], -radiant[0])
        of_t[-1], of_g[-1] = right(t[-1], g[-1], conducted[-1], radiant[-1])
        return np.concatenate([of_t, of_g])

    both = np.repeat([1500, 4 * SIGMA * 1500 ** 4], points + 1)
    for _ in range(40):
        jacobian = residual(both[:, None] + 1e-30j * np.eye(both.size)).imag * 1e30
        change = np.linalg.solve(jacobian, residual(both))
        both = both - change
        if np.abs(change / both).max() < 1e-7:
            t, g = np.split(both, 2)
            return [np.polynomial.Chebyshev.fit(x, values, points, domain=[0, 1])
                    for values in (t, g, -conductivity * d @ t - diffusivity * d @ g)]
    raise ArithmeticError("Newton's method has not converged")


def marshak(temperature, g, radiant, emissivity):
    return radiant - emissivity / (2 * (2 - emissivity)) * (g - 4 * SIGMA * temperature ** 4)


@functools.cache
def radiating_shock():
    """Lowrie and Edwards's steady shock at Mach 3, with the jump at x = 0: the arrays x, rho, T and radiation's T.

    Mass, momentum and energy leave two equations in E and u, which are integrated from each far state.
    """
    gamma, a, c, opacity, mass = 5 / 3, 1e-4, 1732.05, 577.35, 3
    momentum, energy = 9 + 1 / gamma + a / 3, mass * (4.5 + 1 / (gamma - 1)) + 4 * a

    def temperature(e, u):
        return gamma * u * (momentum - mass * u - e / 3) / mass

    def enthalpy(e, u):
        return u * u / 2 + temperature(e, u) / (gamma - 1)

    def slope(state):
        e, u = state
        of_e = (mass * enthalpy(e, u) + 4 / 3 * e * u - energy) * 3 * opacity / c
        gain = c * opacity * (e - a * temperature(e, u) ** 4) - u * of_e / 3
        by_e, by_u = -gamma * u / (3 * (gamma - 1)), mass * u + gamma * (momentum - 2 * mass * u - e / 3) / (gamma - 1)
        return np.array([of_e, (gain - by_e * of_e) / by_u])

    def jacobian(state):
        return np.array([slope(state + 1e-30j * unit).imag * 1e30 for unit in np.eye(2)]).T

    def branch(state, step, is_past):
        for _ in range(5):
            state = state - np.linalg.solve(jacobian(state), slope(state))
        rates, vectors = np.linalg.eig(jacobian(state))
        away = vectors[:, np.argmax(rates * step)]
        states = [state + 1e-4 * np.sign(step) * state[0] * away / away[0]]
        while not is_past(*states[-1]):
            states.append(states[-1] + step * slope(states[-1] + step / 2 * slope(states[-1])))
        return step * np.arange(len(states)), *np.array(states).T

    ahead = branch(np.array([a, 3.0]), 2e-6, lambda e, u: e > a * 3.66 ** 4)
    behind = branch(np.array([a * 3.66191 ** 4, 3 / 3.00217]), -5e-7, lambda e, u: u > 1.8)
    # Across the jump E and the gas's total enthalpy are continuous.
    mismatch = enthalpy(*behind[1:]) - np.interp(behind[1], ahead[1], enthalpy(*ahead[1:]))
    last = np.argmax(mismatch * mismatch[0] < 0)
    first = np.searchsorted(ahead[1], behind[1][last])
    x = np.r_[ahead[0][:first] - ahead[0][first], behind[0][last::-1] - behind[0][last]]
    e, u = (np.r_[ahead[i][:first], behind[i][last::-1]] for i in (1, 2))
    return x, mass / u, temperature(e, u), (e / a) ** 0.25


def source_by_transport(emission, end, places):
    """E round a unit source in |x| < 0.5, in cold matter that emits `emission(its energy)`, with c = a = kappa = 1.

    By discrete ordinates, each followed along its characteristic.
    """
    width, step = 0.01, 0.01
    x = np.arange(-end - 1 + width / 2, end + 1, width)
    cosines, weights = np.polynomial.legendre.leggauss(16)
    intensity, heat = np.zeros((cosines.size, x.size)), np.zeros(x.size)

    def exchange(intensity, heat, duration):
        def rates(intensity, heat):
            return (np.abs(x) < 0.5) + emission(heat) - intensity, weights @ intensity / 2 - emission(heat)
        first = rates(intensity, heat)
        second = rates(intensity + duration / 2 * first[0], heat + duration / 2 * first[1])
        return intensity + duration * second[0], heat + duration * second[1]

    courant = cosines[:, None] * step / width
    for _ in range(round(end / step)):
        intensity, heat = exchange(intensity, heat, step / 2)
        left, right = np.roll(intensity, 1, axis=1), np.roll(intensity, -1, axis=1)
        intensity = intensity - courant / 2 * (right - left) + courant ** 2 / 2 * (right - 2 * intensity + left)
        intensity, heat = exchange(intensity, heat, step / 2)
    return np.interp(places, x, weights @ intensity / 2)
