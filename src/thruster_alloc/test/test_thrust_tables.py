import numpy as np
import openpyxl
import pytest

from seafleet_core import InputError
from support.field_data import field_data
from support.layouts import twin
from thruster_alloc import AllocatorParams, ThrustAllocator, load_thrust_table

SWEEP = [(1100, -20), (1300, -10), (1470, 0), (1530, 0), (1700, 10), (1800, 9), (1900, 30)]


def csv(tmp_path, header, rows):
    file = tmp_path / "bench.csv"
    file.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return file


def allocator(file, **command):
    return ThrustAllocator(AllocatorParams.from_mapping({"command": {"table": str(file), **command}}), twin())


@pytest.fixture
def two_voltages(tmp_path):
    rows = [(volts, pwm, force * volts / 10) for volts in (10, 15) for pwm, force in SWEEP]
    return csv(tmp_path, "voltage,pwm,force_N", rows)


def test_pulses_jump_the_dead_band_and_pass_over_a_dip(tmp_path):
    made = allocator(csv(tmp_path, "PWM (us),Thrust (N)", SWEEP))
    for thrust, pulse in [(0, 1500), (0.04, 1500), (0.1, 1531.7), (-5, 1385), (20, 1800), (99, 1900)]:
        assert made.commands(np.full(2, thrust)) == pytest.approx([pulse, pulse])


def test_reversal_and_neutral_are_per_thruster(tmp_path):
    file, thrust = csv(tmp_path, "pwm,force (N)", SWEEP), np.array([10.0, 10.0])
    made = allocator(file, reversed=["t1"], neutral=[1490, 1510])
    assert made.commands(thrust) == pytest.approx([1690, 1310])
    assert made.commands(np.zeros(2)).tolist() == [1490, 1510]
    assert allocator(file, reversed=["t1"], output="normalized").commands(thrust) == pytest.approx(
        [0.5, -0.5]
    )


def test_the_voltage_sets_both_the_limits_and_the_pulse(two_voltages):
    made = allocator(two_voltages, voltage=15)
    assert made.allocate([200, 0, 0, 0, 0, 0]) == pytest.approx([45, 45])
    made.set_voltage(12.5)
    made.set_voltage(float("nan"))
    assert made.allocate([-200, 0, 0, 0, 0, 0]) == pytest.approx([-25, -25])
    assert made.commands(np.array([12.5, 37.5])) == pytest.approx([1700, 1900])
    made.set_voltage(3.0)
    assert made.max_thrust.tolist() == [30, 30]
    with pytest.raises(InputError, match=r"curves for 10, 15 V; set command.voltage"):
        allocator(two_voltages)


@pytest.mark.parametrize(
    ("column", "newtons"), [("Force (Kg f)", 9.80665), ("thrust_lbf", 4.44822), ("Thrust [g]", 0.00980665)]
)
def test_the_unit_is_read_from_the_column(tmp_path, column, newtons):
    table = load_thrust_table(csv(tmp_path, f"pwm,{column}", SWEEP))
    assert table.limits(0.0) == pytest.approx([-20 * newtons, 30 * newtons], rel=1e-5)


def test_a_sagging_supply_is_one_sweep(tmp_path):
    rows = [(pwm, force, 16 - abs(force) / 50) for pwm, force in SWEEP]
    assert len(load_thrust_table(csv(tmp_path, "pwm,force (N),volts", rows)).curves) == 1


def test_a_motor_that_only_goes_ahead_stops_at_its_shortest_pulse(tmp_path):
    made = allocator(csv(tmp_path, "pwm,force (N)", [(1000, 0), (1100, 0), (2000, 45)]))
    thrust = made.allocate([0, 0, 0, 0, 0, 10])
    assert thrust[0] == pytest.approx(0)
    assert made.commands(thrust) == pytest.approx([1000, 1100 + 20 * thrust[1]])


def test_sheets_may_give_the_voltage_in_their_names(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for volts in (15, 10):
        sheet = book.create_sheet(f"{volts} V")
        for row in [("pwm", "force (N)"), *((pwm, force * volts / 10) for pwm, force in SWEEP)]:
            sheet.append(row)
    book.save(tmp_path / "bench.xlsx")
    assert load_thrust_table(tmp_path / "bench.xlsx").limits(12.0) == pytest.approx([-24, 36])


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("pwm,force", SWEEP, "no known unit"),
        ("pwm,amps", SWEEP, "expected columns for PWM and force"),
        ("pwm,force (N),force (kgf)", [(*row, 1) for row in SWEEP], "could be meant"),
        ("pwm,force (N)", [(pwm, abs(force)) for pwm, force in SWEEP], "negative astern"),
        ("pwm,force (N)", [(pwm, -force) for pwm, force in SWEEP], "must rise with PWM"),
        ("pwm,force (N),volts", [(*SWEEP[0], ""), *((*row, 12) for row in SWEEP)], "has no number"),
        ("pwm,force (N)", SWEEP[4:], "stands still"),
        ("pwm,force (N)", SWEEP[:2], "at least 3 rows"),
        ("pwm,force (N)", [(pwm / 1000, force) for pwm, force in SWEEP], "in microseconds"),
        ("pwm,force (N),volts", [(*row, 10 + i) for i, row in enumerate(SWEEP)], "not by whole sweeps"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, header, rows, cause):
    with pytest.raises(InputError, match=f"bench.csv.*{cause}"):
        load_thrust_table(csv(tmp_path, header, rows))


def test_the_t200_sheet():
    file = field_data("t200/t200_performance.xlsx")
    table = load_thrust_table(file)
    assert [curve.voltage for curve in table.curves] == [10, 12, 14, 16, 18, 20]
    assert (table.neutral, *table.limits(16.0)) == pytest.approx((1500, -39.9, 51.4), abs=0.05)
    assert table.pulse(np.array([-1e-9, 1e-9]), 16.0) == pytest.approx([1472, 1528])
    for voltage in np.arange(9.0, 22.0):
        assert (np.diff(table.pulse(np.linspace(*table.limits(voltage), 500), voltage)) > 0).all()
    pulse, *_, kgf = (
        np.array(list(openpyxl.load_workbook(file, data_only=True)["16 V"].values)[1:]).T[:6].astype(float)
    )
    assert table.thrust(pulse, 16.0) == pytest.approx(9.80665 * kgf, abs=0.4)
