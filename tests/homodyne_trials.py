"""Repeated experiments for the tests and benchmarks of homodyne records.

A boundary case makes the records of a state that is not entangled, but only just.
"""

import heterodyne
import homodyne_lab as lab
import numpy as np

import flintcv

LEVEL = {"confidence": 0.95}
XP = [[0, 0], [90, 90]]
PRODUCT = heterodyne.squeezed(0.6, -0.6)
NOISY_PAIR = heterodyne.pair(0.6) + (1 - np.exp(-1.2)) * np.eye(4)  # its EPR variances are 1


def vacuum_in_files(rng):
    return flintcv.homodyne(lab.settings(rng, np.eye(4), XP, 300), vacuum=1, **LEVEL)


def noisy_pair_in_files(rng):
    return flintcv.homodyne(lab.settings(rng, NOISY_PAIR, XP, 1500), vacuum=1, **LEVEL)


def noisy_pair_in_the_fewest_shots(rng):
    return flintcv.homodyne(lab.settings(rng, NOISY_PAIR, XP, 100), vacuum=1, **LEVEL)


def noisy_pair_in_a_locked_table(rng):
    degrees = np.array([[0, 0], [90, 90], [45, 135]])[rng.integers(0, 3, 1800)]
    table = lab.table(degrees, lab.gaussian(rng, NOISY_PAIR, degrees))
    return flintcv.homodyne(table, phase_unit="degrees", vacuum=1, **LEVEL)


def noisy_pair_in_a_scan(rng):
    degrees = np.arange(900)[:, None] * [0.4, 3.7]
    table = lab.table(degrees, lab.gaussian(rng, NOISY_PAIR, degrees))
    return flintcv.homodyne(table, phase_unit="degrees", vacuum=1, **LEVEL)


def _with_reference(rng, each, shots):
    def recorded(outcomes):
        return lab.digitised(rng, outcomes, [300, 170], [50, -900], 0.01)

    settings = [
        {**s, "file": recorded(s["file"])} for s in lab.settings(rng, NOISY_PAIR, each, shots)
    ]
    return flintcv.homodyne(settings, reference=recorded(rng.normal(size=(shots, 2))), **LEVEL)


def a_short_reference(rng):
    return _with_reference(rng, XP, 1000)


def a_short_reference_and_three_settings(rng):
    return _with_reference(rng, [*XP, [45, 135]], 600)


def a_short_reference_for_heterodyne_shots(rng):
    on, off = (heterodyne.gaussian(rng, own, 2000) * [3, 40] for own in (NOISY_PAIR, np.eye(4)))
    return flintcv.certify(flintcv.samples(on, reference=off, **LEVEL), order=1)


def two_settings_off(rng, error=8, stated=8):
    """The true quadratures are less than 90 degrees apart, and the state is squeezed to suit."""
    squeeze = np.kron(
        np.eye(2),
        lab.turned(np.diag(np.tan(np.radians(45 - error)) ** np.array([-0.5, 0.5])), [45]),
    )
    errors, state = [[error] * 2, [-error] * 2], np.linalg.inv(squeeze)
    settings = lab.settings(rng, state @ NOISY_PAIR @ state.T, XP, 20_000, errors)
    return flintcv.homodyne(settings, vacuum=1, phase_error=stated, **LEVEL)


def three_settings_off(rng, state=NOISY_PAIR, stated=1, shots=6000):
    """Both modes are squeezed at 45 degrees, and errors of 1 degree make them read as quieter."""
    squeeze = lab.turned(heterodyne.squeezed(0.5, 0.5), [45, 45])
    each, errors = [[0, 0], [45, 45], [90, 90]], [[1, 1], [1, 1], [-1, -1]]
    settings = lab.settings(rng, squeeze @ state @ squeeze.T, each, shots, errors)
    return flintcv.homodyne(settings, vacuum=1, phase_error=stated, **LEVEL)


def three_settings_off_for_a_product(rng, stated=1):
    return three_settings_off(rng, np.eye(4), stated, 900)


def phases_scanned_together(rng, state=NOISY_PAIR):
    degrees = np.linspace(0, 720, 900)[:, None] * [1, 1]
    table = lab.table(degrees, lab.gaussian(rng, state, degrees))
    return flintcv.homodyne(table, phase_unit="degrees", vacuum=1, **LEVEL)


def scanned_together_with_a_hidden_correlation(rng):
    return phases_scanned_together(rng, hidden_correlation())


def hidden_correlation():
    """Squeezed vacua, with classical noise in x1 + p2. The scan does not see ⟨x1 p2 − p1 x2⟩, and
    the covariance is NPT if that is taken for zero."""
    return heterodyne.squeezed(0.2, -0.2) + np.outer([1, 0, 0, 1], [1, 0, 0, 1]) * 2


def squeezed_product_at_order_2(rng):
    each = [[a, b] for a in (0, 90) for b in (0, 90)]
    return flintcv.homodyne(lab.settings(rng, PRODUCT, each, 1000), vacuum=1, **LEVEL)


BOUNDARY_CASES = [
    vacuum_in_files,
    noisy_pair_in_files,
    noisy_pair_in_the_fewest_shots,
    noisy_pair_in_a_locked_table,
    noisy_pair_in_a_scan,
    a_short_reference,
    a_short_reference_and_three_settings,
    a_short_reference_for_heterodyne_shots,
    two_settings_off,
    three_settings_off,
    three_settings_off_for_a_product,
    phases_scanned_together,
    scanned_together_with_a_hidden_correlation,
    squeezed_product_at_order_2,
]


def claims(case, runs, **options):
    """In how many runs entanglement is claimed. A refusal would be an error, and is raised."""
    made = (case(np.random.default_rng([7, run]), **options) for run in range(runs))
    results = (flintcv.certify(one) if isinstance(one, flintcv.State) else one for one in made)
    return sum(result.verdict != "not-detected" for result in results)


def _gaussian(covariance):
    model = flintcv.gaussian(covariance.round(9), vacuum=1, ordering="xpxp", error=0)
    return model, lambda rng, degrees, shots: lab.gaussian(rng, covariance, degrees, shots)


def weak_pair():
    return _gaussian(lab.turned(heterodyne.lossy(heterodyne.pair(0.2), 0.6), [0, 35]))


def lossy_ghz():
    return _gaussian(heterodyne.lossy(heterodyne.ghz(0.3), 0.6))


def lossy_cluster():
    return _gaussian(heterodyne.lossy(heterodyne.chain(0.1, 4), 0.5))


def faint_photon():
    photon = flintcv.fock([(1, [1, 0]), (1, [0, 1])])
    return flintcv.loss(photon, 0.5), lambda rng, *own: lab.shared_photon(rng, 0.5, *own)


PLANNED_CASES = [weak_pair, lossy_ghz, lossy_cluster, faint_photon]


def successes(case, runs, with_reference=False):
    """The plan, and in how many runs its shots prove the state fully inseparable."""
    model, measured = case()
    plan, count = flintcv.plan(model, detection="homodyne"), 0
    for run in range(runs):
        rng = np.random.default_rng([8, run])
        settings = [
            {"file": measured(rng, own["degrees"], own["shots"]), "degrees": own["degrees"]}
            for own in plan.settings
        ]
        scale = {"vacuum": 1}
        if with_reference:
            scale = {"reference": rng.standard_normal((plan.reference_shots, model.modes), "f4")}
        count += flintcv.certify(flintcv.homodyne(settings, **scale)).verdict == "fully-inseparable"
    return plan, count
