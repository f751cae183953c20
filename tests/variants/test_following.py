"""A network that follows a solid through edits, undos and saving."""

import math

import FreeCAD
import Part
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import keijo
from keijo.core.caches import empty_caches
from keijo.features.variants import recording
from keijo.features.variants.network import history_of
from tests.shapes import V, show
from tests.variants.bodies import BOSS, HOLE, add_boss, drill, edit, face_at, plate_body, step


@pytest.fixture
def warnings(monkeypatch):
    said = []
    monkeypatch.setattr(FreeCAD.Console, "PrintWarning", said.append)
    return said


@pytest.fixture
def body(document, warnings):
    made = plate_body(document)
    keijo.follow_solid(made)
    yield made
    assert warnings == []


def tree(network):
    return {name: state.parents for name, state in history_of(network).states.items()}


def notes(network):
    return [state.note for state in history_of(network).states.values()]


def volume(network, name):
    return keijo.get_version(network, name).Shape.Volume


def test_a_change_after_an_undo_starts_a_branch(document, body):
    drill(body)
    add_boss(body)
    document.undo()
    assert (document.Follower.StateName, document.RedoNames) == ("A1,2", ["Make Boss"])
    document.redo()
    assert document.Follower.StateName == "A1,3"
    document.undo()
    edit(document.Plate, Length=50)
    network = document.Network
    assert tree(network) == {"A1,1": (), "A1,2": ("A1,1",), "A1,3": ("A1,2",), "A2,1": ("A1,2",)}
    assert notes(network) == ["Body", "Drill: Hole", "Make Boss", "Edit: Plate"]
    assert document.UndoNames == ["Edit", "Drill"]
    assert body.Visibility and not document.findObjects("Part::FeaturePython")
    assert not any("Touched" in obj.State for obj in (network, document.Follower))
    lost, present = (keijo.get_version(network, name) for name in ("A1,3", "A2,1"))
    assert keijo.melt_version(lost).Shape.Volume == pytest.approx(16000 + HOLE + BOSS)
    assert keijo.compare_versions(lost, present).RemovedVolume == pytest.approx(BOSS)
    assert keijo.merge_versions(lost, present).Shape.Volume == pytest.approx(20000 + HOLE + BOSS)


def test_previews_and_aborted_changes_add_nothing(document, body):
    for end, count in ((document.abortTransaction, 1), (document.commitTransaction, 2)):
        document.openTransaction("Try")
        for length in (41, 42, 43):
            document.Plate.Length = length
            document.recompute()
        assert keijo.present_state(body) == "A1,1"
        end()
        document.recompute()
        assert document.Network.StateCount == count


def test_what_leaves_the_shape_alone_adds_nothing(document, body):
    drill(body)
    edit(body, Label="Bracket")
    edit(body, Placement=FreeCAD.Placement(V(5, 6, 7), V(1, 2, 3), 40))
    edit(document.Hole, Height=50)
    assert document.Network.StateCount == 2
    shown = keijo.get_version(document.Network, "A1,2")
    assert shown.Shape.common(body.Shape).Volume == pytest.approx(16000 + HOLE)


def test_a_failed_or_empty_body_adds_nothing(document, body):
    drill(body)
    with step(document, "Spoil"):
        document.Plate.Length = 50
        bare = body.newObject("PartDesign::Pad", "Bare")
    assert not bare.isValid() and keijo.present_state(body) == "A1,2"
    document.undo()
    document.recompute()
    edit(body, Tip=None)
    assert (document.Network.StateCount, keijo.present_state(body)) == (2, "A1,2")


def test_a_recompute_after_the_commit_belongs_to_that_step(document, body):
    for length in (50, 60):
        edit(document.Plate, recompute=False, Length=length)
        document.recompute()
    document.undo()
    assert keijo.present_state(body) == "A1,2"
    document.recompute()
    document.redo()
    document.recompute()
    assert keijo.present_state(body) == "A1,3"
    document.undo()
    edit(document.Plate, Width=50)
    assert tree(document.Network)["A2,1"] == ("A1,2",)
    assert notes(document.Network)[1:] == ["Edit: Plate"] * 3


@pytest.mark.parametrize("undo_mode", [0, 1])
def test_a_macro_without_transactions_adds_a_state_for_each_recompute(document, undo_mode):
    document.UndoMode = undo_mode
    box, plain = document.addObject("Part::Box", "Box"), show(Part.makeBox(1, 2, 3))
    boxes, plains = keijo.follow_solid(box), keijo.follow_solid(plain)
    box.Length, box.Width = 20, 30
    document.recompute()
    box.Height = 5
    box.recompute()
    assert (boxes.StateCount, plains.StateCount) == (3, 1)
    plain.Shape = Part.makeBox(2, 2, 3)
    assert volume(plains, keijo.present_state(plain)) == pytest.approx(12)
    assert (notes(boxes), volume(boxes, "A1,2")) == (["Box"] * 3, pytest.approx(6000))
    assert (list(tree(plains)), document.UndoCount) == (["B1,1", "B1,2"], 0)


def test_a_transaction_that_replaces_another_gets_none_of_the_recording(document, body):
    FreeCAD.setActiveTransaction("First")
    document.Plate.Length = 50
    document.recompute()
    FreeCAD.setActiveTransaction("Second")
    FreeCAD.closeActiveTransaction(True)
    assert (notes(document.Network), document.UndoNames) == (["Body", "First: Plate"], ["First"])


def test_undoing_past_the_start_records_what_it_finds(document):
    with step(document, "Make Body"):
        body = plate_body(document)
    drill(body)
    network = keijo.follow_solid(body)
    document.undo()
    assert notes(network) == ["Body", "Undo Drill"]
    assert volume(network, keijo.present_state(body)) == pytest.approx(16000)
    document.undo()
    assert document.getObject("Body") is None and document.RedoCount == 2
    document.redo()
    document.redo()
    assert (keijo.present_state(document.Body), network.StateCount) == ("A1,1", 2)


def test_following_inside_a_transaction_is_undone_and_redone_with_it(document):
    body = plate_body(document)
    with step(document, "Follow"):
        keijo.follow_solid(body)
    drill(body)
    for move in (document.undo, document.undo, document.redo, document.redo):
        move()
    add_boss(body)
    assert list(tree(document.Network)) == ["A1,1", "A1,2", "A1,3"]


def test_a_deleted_solid_is_followed_again_after_an_undo_but_its_namesake_is_not(document):
    box = document.addObject("Part::Box", "Box")
    network = keijo.follow_solid(box)
    with step(document, "Replace"):
        document.removeObject("Box")
        document.addObject("Part::Box", "Box").Length = 99
    assert network.StateCount == 1
    document.undo()
    edit(document.Box, Length=20)
    assert volume(network, "A1,2") == pytest.approx(2000)


@pytest.mark.parametrize("is_cached", [True, False])
def test_undoing_a_revert_keeps_what_was_recorded_since(document, body, is_cached):
    network = document.Network
    drill(body)
    add_boss(body)
    with step(document, "Revert"):
        keijo.revert_change(keijo.get_version(network, "A1,3"), "A1,2")
    edit(document.Boss, Height=10)
    if not is_cached:
        empty_caches()
    document.undo()
    document.undo()
    assert list(tree(network)) == ["A1,1", "A1,2", "A1,3", "A2,1"]
    assert document.RedoNames == ["Revert", "Edit"]
    states = history_of(network).states
    assert len(set(states["A2,1"].faces) - set(states["A1,3"].faces)) == 5
    document.redo()
    document.redo()
    assert (keijo.present_state(body), network.StateCount) == ("A2,1", 5)
    assert volume(network, "A2,1") == pytest.approx(16000 + HOLE + 2 * BOSS)


def test_undoing_a_step_that_stored_no_new_face_leaves_the_store_whole(document, body):
    network = document.Network
    drill(body)
    with step(document, "Revert"):
        keijo.revert_change(keijo.get_version(network, "A1,2"), "A1,2")
    for move in (document.undo, document.redo, document.undo, document.redo):
        move()
        document.Plate.Length = document.Plate.Length.Value + 1
        document.recompute()
        empty_caches()  # The store is then read from its texts, as when the document is opened.
        assert volume(network, keijo.present_state(body)) == pytest.approx(body.Shape.Volume)
    assert network.StateCount == 7


def test_a_deleted_network_goes_on_after_an_undo(document, body):
    with step(document, "Delete"):
        for name in ("Follower", "Network"):
            document.removeObject(name)
    drill(body)
    document.undo()
    document.undo()
    add_boss(body)
    assert notes(document.Network) == ["Body", "Make Boss"]


def test_undoing_the_making_of_a_version_leaves_the_count_right(document, body):
    with step(document, "Show"):
        keijo.get_version(document.Network, "A1,1")
    drill(body)
    document.undo()
    document.undo()
    assert document.Network.StateCount == len(tree(document.Network)) == 2


def test_a_link_is_followed_in_its_own_frame(document, warnings):
    body, link = plate_body(document), document.addObject("App::Link", "Link")
    link.LinkedObject, link.Placement = body, FreeCAD.Placement(V(100, 0, 0), V(0, 0, 1), 90)
    network = keijo.follow_solid(link)
    drill(body)
    edit(link, Placement=FreeCAD.Placement(V(0, 100, 0), V(0, 0, 1), 30))
    assert (notes(network), warnings) == (["Link", "Drill: Hole"], [])
    shown = keijo.get_version(network, "A1,2")
    assert shown.Shape.common(link.Shape).Volume == pytest.approx(16000 + HOLE)
    assert keijo.step_of_face(link, face_at(body, 13, 10, 5)) == "A1,2"


def test_pruning_keeps_the_present_state_and_can_be_undone(document, body):
    network = document.Network
    drill(body)
    document.undo()
    add_boss(body)
    with step(document, "Prune"):
        assert keijo.prune_network(keijo.get_version(network, "A1,1")) == ["A1,2"]
    edit(document.Boss, Height=10)
    document.undo()
    document.undo()
    assert set(tree(network)) == {"A1,1", "A1,2", "A2,1", "A2,2"}
    document.redo()
    assert set(tree(network)) == {"A1,1", "A2,1", "A2,2"}


def test_it_goes_on_after_saving_and_beside_another_document(document, body, tmp_path):
    drill(body)
    add_boss(body)
    document.undo()
    document.recompute()
    document.saveAs(str(tmp_path / "followed.FCStd"))
    FreeCAD.closeDocument(document.Name)
    again = FreeCAD.openDocument(str(tmp_path / "followed.FCStd"))
    other = FreeCAD.newDocument("Other")
    again.UndoMode = other.UndoMode = 1
    keijo.follow_solid(plate_body(other))
    edit(again.Body, Label="Bracket")
    edit(again.Hole, Radius=4)
    assert (tree(again.Network)["A2,1"], again.Network.StateCount) == (("A1,2",), 4)
    assert volume(again.Network, "A2,1") == pytest.approx(16000 - 160 * math.pi)
    again.undo()
    assert (keijo.present_state(again.Body), other.Network.StateCount) == ("A1,2", 1)


def test_stopping_keeps_the_states_and_following_again_goes_on(document, body):
    network = keijo.stop_following(document.Plate)
    drill(body)
    add_boss(body)
    assert network.StateCount == 1
    assert keijo.follow_solid(document.Boss) is keijo.follow_solid(body) is network
    assert list(tree(network)) == ["A1,1", "A1,2"]


def test_a_solid_continues_a_version_that_was_made_of_it(document):
    body = plate_body(document)
    body.Placement = FreeCAD.Placement(V(5, 6, 7), V(1, 2, 3), 40)
    first = keijo.make_network(body)
    network = keijo.follow_solid(body, first)
    assert network is first.Network and network.StateCount == 1
    drill(body)
    change = keijo.compare_versions(first, keijo.get_version(network, "A1,2"))
    assert (change.AddedVolume, change.RemovedVolume) == pytest.approx((0, -HOLE))
    with pytest.raises(keijo.InputError, match="Network A follows Body already"):
        keijo.follow_solid(show(Part.makeBox(1, 1, 1)), first)


def test_a_new_body_goes_on_from_an_abandoned_state(document, body):
    drill(body)
    document.undo()
    add_boss(body)
    network = keijo.stop_following(body)
    lost, other = keijo.get_version(network, "A1,2"), document.addObject("PartDesign::Body")
    other.BaseFeature = lost
    assert keijo.present_state(keijo.follow_solid(other, lost)) == "A1,2"
    add_boss(other)
    assert tree(network)["A1,3"] == ("A1,2",)
    assert volume(network, "A1,3") == pytest.approx(16000 + HOLE + BOSS)


def test_a_solid_that_falls_in_two_is_followed_on(document, warnings):
    bar, saw = (document.addObject("Part::Box", name) for name in ("Bar", "Saw"))
    bar.Length, saw.Placement.Base, saw.Length = 40, V(10, 0, 5), 2
    cut = document.addObject("Part::Cut", "Cut")
    cut.Base, cut.Tool = bar, saw
    network = keijo.follow_solid(cut)
    edit(saw, Placement=FreeCAD.Placement(V(10, 0, 0), FreeCAD.Rotation()))
    edit(bar, Length=50)
    for name in ("A1,2", "A1,1"):
        document.undo()
        document.recompute()
        assert keijo.present_state(cut) == name
    document.redo()
    document.redo()
    points = (5, 5, 10), (30, 5, 10), (50, 5, 5)
    assert [keijo.step_of_face(cut, face_at(cut, *p)) for p in points] == ["A1,1", "A1,1", "A1,3"]
    edit(cut, Placement=FreeCAD.Placement(V(5, 6, 7), V(1, 2, 3), 40))
    assert (notes(network), warnings) == (["Cut", "Edit: Saw", "Edit: Bar"], [])
    solids = keijo.get_version(network, "A1,3").Shape.Solids
    assert sorted(solid.Volume for solid in solids) == pytest.approx([1000, 3800])


def test_a_member_of_a_compound_keeps_its_steps_when_it_moves(document, warnings):
    box, pin = document.addObject("Part::Box", "Box"), document.addObject("Part::Cylinder", "Pin")
    pin.Placement.Base = V(30, 0, 0)
    both = document.addObject("Part::Compound", "Both")
    both.Links = [box, pin]
    network = keijo.follow_solid(both)
    edit(pin, Radius=3)
    edit(pin, Placement=FreeCAD.Placement(V(0, 30, 0), V(0, 0, 1), 30))
    assert keijo.step_of_face(both, face_at(both, 0, 33, 5)) == "A1,2"
    for name in ("A1,2", "A1,1"):
        document.undo()
        document.recompute()
        assert keijo.present_state(both) == name
    assert (network.StateCount, warnings) == (3, [])


def test_a_fault_in_recording_is_one_warning_and_the_work_goes_on(document, monkeypatch, warnings):
    body = plate_body(document)
    network = keijo.follow_solid(body)
    with monkeypatch.context() as broken:
        broken.setattr(recording, "snapshot", lambda *_: 1 / 0)
        drill(body)
        add_boss(body)
        with pytest.raises(ZeroDivisionError):  # It must not name a state that the solid has left.
            keijo.present_state(body)
    assert [text[:22] for text in warnings] == ["Keijo has not recorded"]
    edit(document.Boss, Height=10)
    assert volume(network, "A1,2") == pytest.approx(16000 + HOLE + 2 * BOSS)


def test_what_cannot_be_followed_is_refused_and_leaves_nothing(document):
    empty, version = (
        document.addObject("PartDesign::Body"),
        keijo.make_network(Part.makeBox(1, 1, 1)),
    )
    failed = plate_body(document)
    failed.newObject("PartDesign::Pad", "Bare")
    sheet, count = show(Part.makePlane(1, 1)), len(document.Objects)
    for call, solid, text in (
        (keijo.follow_solid, empty, "holds no solid|failed to recompute"),
        (keijo.follow_solid, sheet, "holds no solid"),
        (keijo.follow_solid, failed, "failed to recompute"),
        (keijo.follow_solid, version.Network, "has no shape of its own"),
        (keijo.follow_solid, version, "is a version"),
        (keijo.follow_solid, Part.makeBox(1, 1, 1), "Give a document object"),
        (keijo.stop_following, sheet, "is not followed"),
        (keijo.present_state, version, "is not followed"),
    ):
        with pytest.raises(keijo.InputError, match=text):
            call(solid)
    assert len(document.Objects) == count


MOVES = st.sampled_from(["undo", "undo", "redo", "recompute", "label", "abort", 11, 12, 13, -14])


@settings(max_examples=25)
@given(st.lists(MOVES, min_size=6, max_size=14))
def test_any_run_of_edits_and_undos_gives_the_tree_of_a_plain_model(moves):
    """A number is a new length. A negative one is recomputed after its commit."""
    document = FreeCAD.newDocument("Run")
    try:
        document.UndoMode = 1
        box = document.addObject("Part::Box", "Box")
        network = keijo.follow_solid(box)
        lengths, parents, here, behind, ahead = [10], [None], 0, [], []
        for number, move in enumerate(moves):
            if move in ("undo", "redo"):
                source, target = (behind, ahead) if move == "undo" else (ahead, behind)
                getattr(document, move)()
                if source:
                    target.append(here)
                    here = source.pop()
            elif move == "recompute":
                document.recompute()
            elif move == "abort":
                document.openTransaction("Try")
                box.Width = 77
                document.recompute()
                document.abortTransaction()
                ahead.clear()
            elif move == "label" or abs(move) != lengths[here]:
                behind.append(here)
                ahead.clear()
                if move == "label":
                    edit(box, Label=f"Box {number}")
                else:
                    edit(box, recompute=move > 0, Length=abs(move))
                    document.recompute()
                    lengths, parents, here = [*lengths, abs(move)], [*parents, here], len(lengths)
            names = list(tree(network))
            assert list(tree(network).values()) == [(), *((names[k],) for k in parents[1:])]
            assert keijo.present_state(box) == names[here]
            assert (document.UndoCount, document.RedoCount) == (len(behind), len(ahead))
        assert [volume(network, name) / 100 for name in names] == pytest.approx(lengths)
    finally:
        FreeCAD.closeDocument(document.Name)
