"""Inputs on which tests/check_fuzz.py once found a traceback, or a warning of numpy's."""

import pytest

from readers.layouts import lines


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("site,visit,species,x|,,,0", {}, "No row names a site"),
        ("x,7,9|eel,,|newt,,", {"visits": 2}, "No species was detected"),
        ("site,year,season,visit,speciesA,2020,a,1,eel|A,2020,a,2,eel", {}, "No species was"),
    ],
)
def test_each_now_gets_a_message(refusal, text, options, message):
    assert message in refusal(lines(text), **options)


def test_a_condition_on_a_list_whose_names_are_in_two_columns(read, tmp_path):
    listed = tmp_path / "list.csv"
    listed.write_text(lines("genus,epithet,guild|Parus,major,bird|Pica,pica,bird|Bufo,bufo,toad"))
    records = lines("site,visit,species|A,1,Parus major|A,2,Bufo bufo|B,1,Pica pica|B,2,Pica pica")
    survey = read(records, species_list=listed, where="guild=bird", visits=2)
    assert sorted(survey.species) == ["Parus major", "Pica pica"]
