import io
import subprocess
import sys
import zlib
from datetime import date

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits
from sklearn.metrics import accuracy_score, log_loss
from sklearn.model_selection import GridSearchCV, cross_val_score, train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from bopkit import InputError, OutputError, UsageError, core
from bopkit._runtime.threads import limit_threads
from bopkit.core import NTupleClassifier, tuple_table
from bopkit.core.classification.discriminators import FULL_VOTE
from bopkit.core.memories import archive
from support import FROZEN, mutations

DIGITS = load_digits()
IMAGES, TEST_IMAGES, LABELS, TEST_LABELS = train_test_split(
    DIGITS.images, DIGITS.target, random_state=0
)
FROZEN_FILE = FROZEN / "memories" / "classifier.mem"


@parametrize_with_checks([NTupleClassifier()])
def test_scikit_learns_own_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # one check skips without it
    check(estimator)


def test_it_is_about_as_accurate_as_nearest_neighbours_in_cross_validation():
    ours = cross_val_score(NTupleClassifier(), DIGITS.images, DIGITS.target)
    theirs = cross_val_score(KNeighborsClassifier(), DIGITS.data, DIGITS.target)
    assert ours.mean() > theirs.mean() - 0.015


def test_it_is_tuned_inside_a_pipeline():
    pipeline = make_pipeline(StandardScaler(), NTupleClassifier())
    search = GridSearchCV(pipeline, {"ntupleclassifier__tuple_bits": [1, 10]}, cv=3)
    search.fit(DIGITS.data[:500], DIGITS.target[:500])
    assert search.best_params_ == {"ntupleclassifier__tuple_bits": 10}


def test_it_runs_without_scikit_learn():
    program = (
        "import sys; sys.modules['sklearn'] = None; import bopkit\n"
        "classifier = bopkit.core.NTupleClassifier()\n"
        "try: classifier.predict([[0]])\n"
        "except bopkit.UsageError: print(*classifier.fit([[0], [1]], ['a', 'b']).predict([[1]]))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "b\n", done.stderr


def one_hot_codes(classifier, images):
    """[sample, tuple, address], by docs/formats.md."""
    stream = io.BytesIO()
    classifier.save(stream)
    arrays = archive.decode(stream.getvalue()).arrays
    bits = images.reshape(len(images), -1)[:, arrays["features"]] > arrays["thresholds"]
    addresses = bits @ (1 << np.arange(bits.shape[2]))
    return addresses[..., None] == np.arange(1 << bits.shape[2])


def test_with_one_sample_a_class_the_votes_are_the_boolean_memorys_counts():
    classifier = NTupleClassifier(n_tuples=40, tuple_bits=5).fit(IMAGES[:30], range(30))
    memory = core.BooleanMemory(40 << 5, 30)
    memory.learn(one_hot_codes(classifier, IMAGES[:30]), np.eye(30))
    keys = one_hot_codes(classifier, TEST_IMAGES).reshape(len(TEST_IMAGES), -1)
    counts = keys.astype(int) @ memory.matrix.T
    assert np.array_equal(classifier._votes(TEST_IMAGES), FULL_VOTE * counts)


def test_the_votes_are_those_that_the_manual_gives():
    classifier = NTupleClassifier(n_tuples=70, tuple_bits=4).fit(IMAGES, LABELS)
    counts = np.einsum("sta,sc->tac", one_hot_codes(classifier, IMAGES), np.eye(10)[LABELS])
    votes = (counts / counts.max(axis=2, keepdims=True).clip(1)) ** (1 / 32)
    wanted = np.einsum("sta,tac->sc", one_hot_codes(classifier, TEST_IMAGES), votes)
    assert np.abs(classifier._votes(TEST_IMAGES) / FULL_VOTE - wanted).max() < 70 / FULL_VOTE


def test_it_knows_nothing_but_what_the_tuple_table_holds(monkeypatch):
    store = tuple_table.store
    monkeypatch.setattr(tuple_table, "store", lambda a, i, counts, b: store(a, i, 0 * counts, b))
    assert np.allclose(NTupleClassifier().fit(IMAGES, LABELS).predict_proba(TEST_IMAGES), 0.1)


def test_counts_settle_classes_that_have_all_shown_every_address():
    rng = np.random.default_rng(0)
    bits = rng.random((2000, 3)) < 0.5
    truth = bits[:, 0] ^ bits[:, 1]
    assert NTupleClassifier().fit(bits, truth ^ (rng.random(2000) < 0.2)).score(bits, truth) == 1


def test_probabilities_and_score_by_scikit_learns_metrics():
    classifier = NTupleClassifier().fit(IMAGES, LABELS)
    weights, predicted = np.arange(len(TEST_LABELS)), classifier.predict(TEST_IMAGES)
    assert log_loss(TEST_LABELS, classifier.predict_proba(TEST_IMAGES)) < 0.15
    assert classifier.score(TEST_IMAGES, TEST_LABELS, weights) == pytest.approx(
        accuracy_score(TEST_LABELS, predicted, sample_weight=weights)
    )


def test_the_form_of_the_samples_and_the_threads_change_nothing():
    ink = DIGITS.images > 7

    def probabilities(samples, threads=1):
        with limit_threads(threads):
            return NTupleClassifier().fit(samples[:400], DIGITS.target[:400]).predict_proba(samples)

    wanted, rows = probabilities(ink), ink.reshape(-1, 64)
    for form in (rows, 2 * ink - 1, np.uint8(255) * ink, list(ink), pd.DataFrame(rows)):
        assert np.array_equal(probabilities(form), wanted)
    assert np.array_equal(probabilities(ink, threads=3), wanted)


STORABLE = {
    "text": ["kříž", "", "\x1b[2J"],
    "numbers": [-7, 1 << 60, 0],
    "small numbers": np.array([3, 2, 1], np.uint8),
    "whole floats": [1.0, 3.0, 2.0],
    "bools": [True, False, True],
    "mixed": [1, "1", None],
    "categories": pd.Series(["b", "a", "c"], dtype="category"),
}
UNSTORABLE = {
    "tuples": [(0, 1), (1, 0), (1, 1)],
    "dates": [date(2001, 1, day) for day in (3, 2, 1)],
    "bytes": [b"a", b"b", b"c"],
}


@pytest.mark.parametrize("kind", STORABLE | UNSTORABLE)
def test_any_labels_come_back_as_they_were_and_are_saved_or_refused(kind, tmp_path):
    labels, path = (STORABLE | UNSTORABLE)[kind], tmp_path / "m"
    classifier = NTupleClassifier(n_tuples=20).fit(np.eye(3), labels)
    assert classifier.predict(np.eye(3)).tolist() == list(labels)
    assert classifier.score(np.eye(3), labels) == 1
    if kind in UNSTORABLE:
        with pytest.raises(OutputError, match="only labels"):
            classifier.save(path)
        assert not path.exists()
    else:
        classifier.save(path)
        loaded = NTupleClassifier.load(path)
        assert loaded.classes_.dtype == classifier.classes_.dtype
        assert loaded.predict(np.eye(3)).tolist() == list(labels)


def test_a_saved_classifier_answers_as_before(cli):
    classifier = NTupleClassifier(n_tuples=np.int64(50), random_state=7).fit(IMAGES, LABELS)
    classifier.save("m")
    loaded = NTupleClassifier.load("m")
    assert loaded.get_params() == classifier.get_params()
    assert np.array_equal(loaded.predict_proba(TEST_IMAGES), classifier.predict_proba(TEST_IMAGES))
    assert cli("memory", "info", "m", "--json").json()["labels"] == list(range(10))
    with pytest.raises(OutputError, match="exists"):
        classifier.save("m")
    with pytest.raises(InputError, match="m: holds a memory of kind 'ntuple-classifier'"):
        core.Memory.load("m")
    with pytest.raises(InputError, match="not a classifier"):
        NTupleClassifier.load(FROZEN / "memories" / "ntuple.mem")


def test_the_frozen_version_1_classifier_opens():
    """It learned the rows of `np.tri(3, 6, 1)`."""
    classifier = NTupleClassifier.load(FROZEN_FILE)
    assert classifier.predict(np.tri(3, 6, 1)).tolist() == ["två", "tre", "fyra"]


def test_fuzzed_files_with_good_checksums_answer_or_are_refused():
    refused = 0
    for body in mutations(FROZEN_FILE.read_bytes()[:-4], 300):
        try:
            loaded = NTupleClassifier.load(
                io.BytesIO(body + zlib.crc32(body).to_bytes(4, "little"))
            )
            loaded.predict(np.ones((1, 6)))
        except (InputError, UsageError):
            refused += 1
    assert refused > 200


@pytest.mark.parametrize("name", ["features", "lengths", "items"])
@pytest.mark.parametrize("value", [-1, 1 << 40])
def test_a_file_that_points_outside_its_arrays_is_refused(name, value):
    stored = archive.decode(FROZEN_FILE.read_bytes())
    stored.arrays[name].flat[0] = value
    with pytest.raises(InputError, match="damaged"):
        NTupleClassifier.load(io.BytesIO(archive.encode(stored)))


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"n_tuples": 0}, "positive"),
        ({"tuple_bits": 2.5}, "whole"),
        ({"tuple_bits": 24}, "the limit is"),
        ({"random_state": "x"}, "no random_state"),
        ({"bits": 3}, "no parameter 'bits'"),
    ],
)
def test_bad_parameters_are_refused(parameters, reason):
    with pytest.raises(UsageError, match=reason):
        NTupleClassifier().set_params(**parameters).fit(np.eye(2), [0, 1])


def test_one_image_without_its_stack_gets_a_hint():
    with pytest.raises(UsageError, match=r"one image is \[image\]"):
        NTupleClassifier().fit(IMAGES[:9], LABELS[:9]).predict(IMAGES[0])
