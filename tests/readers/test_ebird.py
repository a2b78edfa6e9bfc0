"""eBird's exports, as specified. The data are made up."""

from readers.layouts import lines, said, table, totals


def test_my_ebirds_hybrids_and_domestic_types_are_no_species(read):
    names = [
        "Anas platyrhynchos",
        "Anas platyrhynchos x rubripes",
        "Anas platyrhynchos x Mareca strepera",
        "Anas platyrhynchos (Domestic type)",
        "Anser anser (Domestic type) x Branta canadensis",
        "Junco hyemalis hyemalis x Zonotrichia albicollis",
        "Cairina moschata (Domestic type)",
        "Anser sp. (Domestic type)",
        "Aythya marila/affinis",
        "Columba livia (Feral Pigeon)",
        "Colaptes auratus luteus x cafer",
    ]
    rows = [("S1", name, "L1", 1) for name in names]
    survey = read(table("Submission ID,Scientific Name,Location ID,All Obs Reported", rows))
    assert survey.species == ("Anas platyrhynchos", "Columba livia", "Colaptes auratus")


def test_my_ebird_data(read):
    header = "Submission ID,Scientific Name,Count,Location ID,Location,Date,Protocol"
    rows = [
        "S1,Junco hyemalis hyemalis/carolinensis,2,L1,Yard,2022-01-01,eBird - Stationary Count,1,",
        "S2,Junco hyemalis [oreganus Group],1,L1,Yard,2022-01-01,eBird - Traveling Count,1,2.5",
        "S2,Buteo sp.,1,L1,Yard,2022-01-01,eBird - Traveling Count,1,2.5",
        "S3,Strix varia,1,L2,Road,2022-01-02,eBird - Casual Observation,0,",
    ]
    text = lines("|".join([f"{header},All Obs Reported,Distance Traveled (km)", *rows]))
    survey = read(text)
    assert (survey.species, totals(survey)) == (("Junco hyemalis",), (1, 1, 2, 2))
    assert survey.visit_log.covariates["effort_distance_km"].tolist() == [0, 2.5]
    assert totals(read(text, where="Distance Traveled (km)>1"))[2] == 1


def test_auks_shared_checklists_and_escapees(read):
    lists = "sampling_event_identifier,group_identifier,locality_id,all_species_reported"
    lists += '|"S8,S9",G4,L1,TRUE|S7,NA,L1,TRUE'
    rows = 'S9,Pica pica,|"S8,S9",Crex crex,N|S7,Pavo cristatus,X'
    survey = read(
        lines(f"sampling_event_identifier,scientific_name,exotic_code|{rows}"), visits=lines(lists)
    )
    assert (survey.species, totals(survey)) == (("Pica pica", "Crex crex"), (2, 1, 2, 2))
    assert "escapees" in said(survey)


def test_a_stationary_count_has_no_distance(read):
    header = "SAMPLING EVENT IDENTIFIER,LOCALITY ID,ALL SPECIES REPORTED,SCIENTIFIC NAME"
    rows = "S1,L,1,Pica pica,Stationary,|S2,L,1,Pica pica,Traveling,2|S3,L,1,Pica pica,Historical,"
    survey = read(lines(f"{header},PROTOCOL TYPE,EFFORT DISTANCE KM|{rows}"))
    assert survey.visit_log.covariates["effort_distance_km"].fillna(-1).tolist() == [0, 2, -1]
