import numpy as np
import pytest

import lifeframe as lf


def test_a_matrix_needs_no_lives():
    table = lf.read_table({"start": [0, 250], "Temp (K)": [350, 400]})
    matrix = lf.ModelMatrix.of(table, lf.ModelMatrix.usual_term(table, "Temp (K)"))
    assert matrix.evaluate()[0][:, 0] == pytest.approx(11604.518 / np.array([350, 400]))
    assert matrix.evaluate({"temp (k)": "300"})[0][0, 0] == pytest.approx(11604.518 / 300)
    assert matrix.condition(1) == {"Temp (K)": 400}


@pytest.mark.parametrize("life", ["gamma(shape=2, scale=9)", "lindley(theta=0.3)"])
def test_a_stretched_life_is_longer_by_the_factor(life):
    life = lf.distribution(life)
    assert lf.stretch(life, np.log(3)).sf([6, 30]) == pytest.approx(life.sf([2, 10]))


def test_the_roles_of_columns_follow_the_options():
    columns = {name: [1.5, 2, 7] for name in ("hours", "cycles", "volts", "wear")}
    table = lf.read_table(columns, time="cycles", ignore=["wear"])
    assert list(map(table.role_of, columns)) == ["other", "time", "measure", "ignored"]
    assert table.unit_of("hours") == "hours"
