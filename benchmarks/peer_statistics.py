"""One quasar's lensing probability as a script would compute it: the integrals of Oguri & Marshall
(2010) as they are written, by scipy. It shares no code with sqls."""

from math import exp, gamma, log10, pi, sqrt, tanh

from scipy.integrate import dblquad, quad

C, ARCSEC = 299_792.458, pi / 180 / 3600
CHOI = (8.0e-3, 161, 2.32, 2.67)
BERNARDI = (2.099e-2 / 0.7**3, 113.78, 0.94, 1.85)


def distance(z, omega_m):
    """Comoving, in Mpc / h."""
    return C / 100 * quad(lambda x: (omega_m * (1 + x) ** 3 + 1 - omega_m) ** -0.5, 0, z)[0]


def luminosity_function(z, i, k_correction, slopes=None, break_shift=0):
    """The number of quasars that a magnification brings to i, over that of the unlensed there."""
    absolute = i - 5 * log10((1 + z) * distance(z, 0.26) / 0.72) - 25 - k_correction
    g = exp(2.98 * z) * (1 + exp(4.05 * 1.6)) / (exp(4.05 * z / 2) + exp(4.05 * 0.8)) ** 2
    offset = absolute - (-20.90 + 5 * log10(0.72) - 2.5 * log10(g) + break_shift)
    bright, faint = slopes or (-2.58 if z > 3 else -3.31, -1.45)

    def phi(m):
        return 1 / (10 ** (0.4 * (bright + 1) * m) + 10 ** (0.4 * (faint + 1) * m))

    return lambda mu, log10=log10: phi(offset + 2.5 * log10(mu)) / phi(offset)


def probability(
    z, i, k_correction, omega_lambda, galaxies=CHOI, widest=20, completeness=None, **quasars
):
    """`completeness` is a pair of functions, of separation and of flux ratio, to be multiplied."""
    by_separation, by_ratio = completeness or (lambda _: 1, lambda _: 1)
    phi_star, v_star, alpha, beta = galaxies
    bias, source = luminosity_function(z, i, k_correction, **quasars), distance(z, 1 - omega_lambda)
    y_max = (1 - 10**-0.5) / (1 + 10**-0.5)

    def over_disk(mu):
        return quad(lambda y: 2 * pi * y * bias(mu(y)) * by_ratio((1 - y) / (1 + y)), 0, y_max)[0]

    total, brighter = over_disk(lambda y: 2 / y), over_disk(lambda y: 1 / y + 1)

    def integrand(v, chi):
        einstein = 4 * pi * (v / C) ** 2 * (1 - chi / source)
        theta = 2 * einstein / ARCSEC
        mu_bar = (1 + tanh(1.76 - 1.78 * theta)) / 2
        number = phi_star * (v / v_star) ** alpha * exp(-((v / v_star) ** beta))
        number *= beta / gamma(alpha / beta) / v
        found = (mu_bar * total + (1 - mu_bar) * brighter) * by_separation(theta)
        return number * (chi * einstein) ** 2 * found

    def velocity_for(theta):
        return lambda chi: min(C * sqrt(theta * ARCSEC / (8 * pi * (1 - chi / source))), 900)

    limits = velocity_for(1), velocity_for(widest)
    return dblquad(integrand, 0, source, *limits, epsabs=0, epsrel=1e-4)[0]
