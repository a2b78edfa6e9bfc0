"""Plain tables whose columns settle how they are read, and some whose columns don't."""

import pytest

from readers.layouts import lines, totals
from unseen.core.errors import InputError
from unseen.options.classic import ClassicOptions
from unseen.options.read import ReadOptions
from unseen.readers.anything import read_anything

WREN, TIT, OWL = "Troglodytes hiemalis", "Parus major", "Strix aluco"
BIRDS = f"{WREN},{TIT},{OWL}"
PAIRS = "site,species,count|A,eel,2|B,newt,1"
RECORDS = "site,visit,species"
VISITS = [(site, visit) for site in range(8) for visit in (1, 2, 3)]


def with_design(value):
    """A row for each visit, with three common names and a column of `value(site, visit)`."""
    rows = (
        f"S{s},{v},{value(s, v)},{(s + v) % 2},{int(s * v % 3 == 0)},{int((s + 2 * v) % 5 < 2)}"
        for s, v in VISITS
    )
    return "site,visit,Gruppe,Wren,Robin,Blackbird|" + "|".join(rows)


def in_valleys(header, order):
    """Plots 1 to 3 of two valleys, with other species each time, sorted by `order`."""
    rows = [
        {
            "Tal": valley,
            "observer": valley,
            "plot": plot,
            "visit": visit,
            "date": f"2021-05-{visit}{day}",
            "species": f"moth {(plot + visit + 3 * day) % 7}",
        }
        for day, valley in enumerate(("Ost", "West"))
        for plot in (1, 2, 3)
        for visit in (1, 2)
    ]
    rows.sort(key=lambda row: [row[key] for key in order.split()])
    return "|".join([header, *(",".join(str(row[k]) for k in header.split(",")) for row in rows)])


@pytest.fixture
def read(save):
    def run(text, **options):
        if "|" in str(options.get("visits")):
            options["visits"] = save(lines(options["visits"]), "visits.csv")
        path = save(lines(text))
        return read_anything(path, ReadOptions.pick(options), ClassicOptions.pick(options))

    return run


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        # The numbers of units, as for iNEXT.
        ("species,Fen,Bog|n_units,12,15|eel,3,0|newt,1,9", {}, (2, 27, None, 13)),
        ("species,Fen,Bog|Trap nights,12,15|eel,3,0|newt,1,9", {}, (2, 27, None, 13)),
        ("Fen,Bog|12,15|3,0|1,9|1,1", {"assume": "units-first"}, (3, 27, None, 15)),
        # Each site's effort, among its covariates.
        (PAIRS, {"visits": "site,nights_active,road_1,road_2|A,30,5,6|B,29,1,3"}, (2, 2, 59, 3)),
        (PAIRS, {"visits": "site,days,pine_50,pine_250|A,10,5,6|B,9,1,3"}, (2, 2, 19, 3)),
        # Columns about the design.
        ("site,visit,trap_hours,moon,fox|A,1,7,3,1|A,2,4,0,0|B,1,2,1,1", {}, (1, 2, 3, 2)),
        ("site,visit,Search effort,observer_id,fox|A,1,7,1,1|B,1,2,2,0", {}, (1, 2, 2, 1)),
        ("label,Group,numASVs,ASV1,ASV2|0.03,a,2,12,0|0.03,b,2,7,2", {}, (2, 2, 2, 3)),
        ("site,Burn,eel,newt|a,1,1,0|b,1,0,1|c,0,1,1", {"where": "Burn=1"}, (2, 2, 2, 2)),
        # Which column names the rows, and what they are.
        ("id,a,b,Phylum|401,0,3,Una|87,5,0,Una|20,1,0,Duo", {}, (3, 2, 2, 3)),
        (f"kind,name,a,b|song,{WREN},1,0|song,{TIT},0,1|hoot,{OWL},1,1", {}, (3, 2, 2, 4)),
        ("wren_1,wren_2,owl_1,owl_2|1,0,0,1|0,0,1,1|1,1,0,0", {"layout": "wide"}, (2, 3, 6, 6)),
        ("pondA,pondB,pondC|5,0,0|41,7,22|9,0,2|1,13,5", {"abundance": True}, (4, 3, None, 105)),
        (",frequency,species|1,1,5|2,2,3|3,3,1", {"abundance": True}, (9, None, None, 14)),
        # Sequence variants of one species.
        (f"species,w1,w2,id|{TIT},90,0,z1|{OWL},0,4,z2|{TIT},2,5,z3", {}, (2, 2, 2, 3)),
        (f"seq_id,species,w1,w2|4a,{TIT},90,0|7b,{OWL},0,4|9c,{TIT},2,5", {}, (2, 2, 2, 3)),
        # Cover and proportions.
        ("species,p1,p2,p3|ash,r,+,2a|elm,.,1,.|oak,5,-,-", {}, (3, 3, 3, 5)),
        ("site,ash,elm|p1,<1,25%|p2,0,5-25|p3,0.5,0", {"visits": 1}, (2, 3, 3, 4)),
        ("site,species,cover|p1,ash,12.5|p1,elm,0.1|p2,ash,0.3", {}, (2, 2, 2, 3)),
        # DAFOR, in which F is frequent. Alone it is false, and one column of letters is no scale.
        ("species,p1,p2,p3|ash,D,,F|elm,O,R,|oak,,A,LA", {}, (3, 3, 3, 6)),
        ("site,ash,elm|p1,F,0|p2,R,F", {"visits": 1}, (2, 2, 2, 3)),
        ("site,species,abundance|p1,ash,D|p1,elm,F|p2,ash,R", {}, (2, 2, 2, 3)),
        ("site,ash,elm|p1,F,T|p2,T,F", {}, (2, 2, 2, 2)),
        ("site,Los,ash,elm|p1,A,1,0|p2,C,0,1|p3,D,1,1", {}, (2, 3, 3, 4)),
        # Semicolons in lineages, under a header that looks like a comment.
        ("#OTU ID,w1,w2,taxonomy|o1,5,0,k__A;p__Una|o2,1,3,k__A;p__Duo", {}, (2, 2, 2, 3)),
        ("#NAME,S1,S2|k__A;g__Una;s__prima,5,0|k__A;g__Duo;s__altera,1,3", {}, (2, 2, 2, 3)),
        # Histories in one cell.
        ("species,site,ch|eel,A,011|eel,B,00.|cod,A,100|cod,B,01.", {}, (2, 2, 5, 4)),
        ("site,CH,BT|A,10,0|B,1,3", {}, (2, 2, 2, 3)),
        ("species,CH,DE|eel,10,0|cod,1,3", {}, (2, 2, 2, 3)),
        # An h for 'heard' is no unit.
        ("site,species,count|A,owl,h|A,eel,2|B,newt,1", {}, (3, 2, 2, 3)),
        # A row of units, also where tables were pasted together.
        ("site,species,count|name,Latin,ind.|A,eel,2|B,newt,1", {}, (2, 2, 2, 2)),
        (
            "Start (s),Scientific name,Confidence,File"
            + "|s,Latin,0-1,path|0,Pica pica,0.9,P_20230601_0500.wav" * 2
            + "|3,Pica pica,0.8,P_20230602_0500.wav",
            {"visits": 2},
            (1, 1, 2, 2),
        ),
        # A species that is seldom missed, and two observers on each visit.
        (with_design(lambda site, visit: site % 2 * (site != visit)), {}, (4, 8, 24, 45)),
        (in_valleys("observer,plot,visit,species", "plot visit"), {}, (7, 3, 6, 12)),
        (in_valleys("plot,date,species,Tal", "plot date"), {}, (7, 3, 12, 12)),
        ("species,Fen_N,Fen_S,Bog_N,Bog_S|eel,1,0,1,0|newt,0,1,1,1", {}, (2, 4, 4, 5)),
        # Words in place of counts, and measurements with zeros.
        (f"{RECORDS},count|A,1,eel,heard|A,2,newt,2 (juv)|B,1,eel,?", {"visits": 2}, (2, 2, 4, 3)),
        (f"{RECORDS},tail,recapture|A,1,eel,0,0|A,1,newt,31,1|B,1,cod,9,0", {}, (3, 2, 2, 3)),
        # A checklist, with one stray row.
        (
            f"{RECORDS},vu|"
            + "|".join(
                f"{n // 4},{n // 2 % 2},{'ab'[n % 2]}{n % 2},{n % 3 // 2}" for n in range(21)
            ),
            {},
            (2, 6, 11, 7),
        ),
        # Totals, wherever they stand.
        (f"site,N,S,{BIRDS}|a,3,2,1,0,2|b,2,2,0,1,1|c,5,3,3,1,1|d,1,1,1,0,0", {}, (3, 4, 4, 8)),
        (f"site,{BIRDS}|a,1,0,2|b,0,1,1|Wald,5,4,6|c,3,1,1|d,1,0,0|e,0,2,2", {}, (3, 5, 5, 10)),
        # Layers, OTUs with one lineage, and strokes of the pen in a relevé.
        ("species,Schicht,a,b|ash,B,3,.|ash,K,(+),r.1|ivy,K,1,.", {}, (2, 2, 2, 3)),
        ("species,sex,a,b|eel,m,4,0|eel,f,1,2|cod,m,0,1", {}, (2, 2, 2, 3)),
        ("OTU,a,b,Taxon|7f,0,3,k__A;p__Una|9c,5,0,k__A;p__Una", {}, (2, 2, 2, 2)),
        # What only resembles a control, a visit or a column about the design.
        ("species,NC,SC,VA|eel,1,0,1|newt,0,1,1", {}, (2, 3, 3, 4)),
        ("species,P_1,P_2,P_3,P_4|eel,1,0,1,0|newt,0,1,1,1", {}, (2, 4, 4, 5)),
        ("species,mud_1,mud_2,sand_1,sand_2|eel,90,0,1,0|newt,0,14,1,7", {}, (2, 4, 4, 5)),
        ("site,wren,owl,jay|a,3,0,2|b,3,1,0|c,2,0,0|d,3,2,1", {"visits": 3}, (3, 4, 12, 17)),
        # Words for a visit that found nothing, and for one that was not made.
        (f"{RECORDS},count|A,1,eel,1|A,2,No fish seen,0|B,1,NONE,|B,2,cod,0", {}, (1, 2, 4, 1)),
        (f"{RECORDS}|A,1,vole|A,2,Empty trap|B,1,No capture|B,2,shrew", {}, (2, 2, 4, 2)),
        (f"{RECORDS},count|A,1,eel,1|A,2,not surveyed,|B,1,newt,2", {}, (2, 2, 2, 2)),
        (f"{RECORDS},Effectif|A,1,eel,12|A,2,newt,0|B,1,eel,3", {}, (1, 2, 3, 2)),
        ("site,visit,knot,dunlin|A,1,999,1200|A,2,350,0", {}, (2, 1, 2, 3)),
        # A camera's first and last day are not two visits.
        (
            "site,date,species|A,2022-03-02,fox",
            {"visits": "site,Date set,Date collected|A,2022-03-01,2022-03-04"},
            (1, 1, 4, 1),
        ),
    ],
)
def test_the_evidence_settles_it(read, text, options, expected):
    assert totals(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PAIRS, {"visits": "site,bio1,bio2,bio3|A,5,6,7|B,1,3,4"}, "visits=HEADING"),
        (PAIRS, {"visits": "site,elevation|A,520|B,150"}, "visits=HEADING"),
        (f"site,Aufwand,{BIRDS}|A,7,1,0,0|B,4,0,2,1|C,2,0,0,1|D,7,1,1,0", {}, "columns Aufwand"),
        ("site,date,Call time,species|A,2022-06-01,10:10 PM,x|A,2022-06-02,4:30 AM,x", {}, "night"),
        ("lake,point,date,species|n,1,2021-06-01,eel|s,1,2021-06-05,eel", {}, "site=lake+point"),
        (",Fen,Bog|1,30,25|2,3,0|3,1,9|4,0,1", {}, "--assume units-first"),
        ("sample,run,Otu1,Otu2|a,1,12,0|b,1,7,2", {}, "--ignore-columns run"),
        ("sample,eel,newt|L1,9,0|FieldBlank,0,1|neg_ctrl,1,1", {}, "FieldBlank|neg_ctrl"),
        ("site,species|A,eel|not specified,newt|Unbekannt,eel", {}, "not specified|Unbekannt"),
        (f"{RECORDS},estado|A,1,eel,Presente|A,2,newt,Ausente", {}, "detected=estado"),
        (f"{RECORDS},present|A,1,eel,ja|A,2,newt,vielleicht", {}, "'vielleicht'"),
        (f"{RECORDS},count|A,1,eel,1|A,2,newt,keine", {}, "'keine'"),
        ("site,species,a,b|A,eel,1,0|A,newt,0,1|B,eel,1,1|B,newt,0,0", {}, "--layout wide"),
        ("north,south,east|1,0,0|4,7,22|9,0,2|11,13,5", {"abundance": True}, "'north'"),
        (
            "site,date,gear,eel,newt|A,2022-05-03,net,1,0|A,2022-05-03,trap,0,1"
            "|B,2022-05-04,net,1,1|B,2022-05-04,trap,0,1",
            {},
            "visit=date+gear",
        ),
        (PAIRS, {"visits": "site,noches,b1,b2|A,30,5,6|B,20,1,2"}, "visits=HEADING"),
        ("site,visit,Tage,fox,hare|A,1,7,1,0|A,2,4,0,9|B,1,7,0,0|B,2,7,1,0", {}, "columns Tage"),
        ("site,Bloque,fox|a,1,1|b,1,0|c,2,0|d,2,3|e,3,1|f,3,0", {}, "columns Bloque"),
        ("species,pident,a,b|eel,99.4,9,0|newt,100,0,4|cod,98,2,2", {}, "columns pident"),
        ("species,a,b,Alla|" + "|".join(f"f{n},{n % 2},1,{n + 2}" for n in range(6)), {}, "Alla"),
        ("sample,eel,newt|Weir,9,0|Mill,1,1|NC,0,1|EB1,1,0", {}, "site!=NC|EB1"),
        ("site,species|A,eel|sin datos,newt|[no locality],eel", {}, "sin datos|[no locality]"),
        ("site,date,tijd,species|A,2022-06-01,22:10,x|A,2022-06-02,4:30,x", {}, "nights"),
        ("site,wren.1,wren.2,owl.1,owl.2|a,3,0,0,1|b,0,1,1,1", {}, "--layout wide"),
        ("species,S1V1,S1V2,S2V1,S2V2|wren,3,0,0,1|owl,0,1,1,1", {}, "--layout wide"),
        ("species,Fen May,Fen June,Bog May,Bog June|wren,1,0,0,1|owl,0,1,1,1", {}, "--layout wide"),
        ("species,1a,1b,2a,2b|wren,1,0,0,1|owl,0,1,1,1", {}, "--layout wide"),
        (with_design(lambda site, visit: site % 2), {}, "--ignore-columns Gruppe"),
        (with_design(lambda site, visit: 1 + site * visit % 3), {}, "--ignore-columns Gruppe"),
        (
            "site,Gruppe,Wren,Robin|"
            + "|".join(f"S{n},{n // 6},{n % 2},{n % 3 // 2}" for n in range(12)),
            {},
            "--ignore-columns Gruppe",
        ),
        (in_valleys("Tal,plot,visit,species", "plot visit"), {}, "site=Tal+plot"),
        (in_valleys("plot,visit,species,Tal", "plot Tal"), {}, "site=Tal+plot"),
        (in_valleys("plot,date,species,Tal", "plot Tal"), {}, "site=Tal+plot"),
        (in_valleys("plot,visit,species,Tal", "species"), {}, "site=Tal+plot"),
        (
            "site,visit,mown,Ringlet,Peacock,Comma|A,1,1,0,1,1|A,2,0,1,0,1|B,1,0,1,1,0|B,2,1,0,0,1",
            {},
            "--ignore-columns mown",
        ),
        ("point,AMRO,WOTH,OVEN,Playback|a,1,0,1,0|b,0,1,1,1|c,1,1,0,0", {}, "columns Playback"),
        (f"{RECORDS},Menge|A,1,eel,1|A,2,newt,0|B,1,eel,3", {}, "detected=Menge"),
        ("site,visit,wren,owl|A,1,1,0|A,2,999,999|B,1,0,1", {}, "code for a missing value"),
        ("species,site,ch|eel,A,11|eel,B,101", {}, "leading zeros"),
        ("Start (s),Scientific name,Confidence|ab,Name,Wert|0,Pica pica,0.9", {}, "not a score"),
        ("species,LK1,LK2,EB1|eel,9,0,1|newt,3,3,0", {}, "site!=EB1"),
        ("Fen,Bog|40,35|12,3|1,0|0,7", {}, "--assume units-first"),
        (",size,many|1,1,5|2,2,3|3,4,1", {"abundance": True}, "--assume frequency-counts"),
    ],
)
def test_a_doubt_is_never_guessed(read, text, options, message):
    with pytest.raises(InputError) as error:
        read(text, **options)
    assert message in str(error.value)


@pytest.mark.parametrize("header", ["", "V1,V2,V3|"])
def test_bare_histories_are_sites_by_visits(folder, header):
    # A row that repeats the first is a site, and not a header that comes again.
    path = folder(
        {"eel.csv": f"{header}0,0,0|1,0,NA|0,0,0", "cod.csv": f"{header}0,2,1|1,1,NA|0,0,0"}
    )
    survey = read_anything(path, ReadOptions(), ClassicOptions())
    assert survey.visits.tolist() == [3, 2, 3]
    counts = dict(zip(survey.species, survey.counts.tolist(), strict=True))
    assert counts == {"eel": [0, 1, 0], "cod": [2, 2, 0]}


@pytest.mark.parametrize(
    ("files", "rows"),
    [(("eel", "cod"), "ABC"), (("eel", "cod"), "123"), ((WREN, TIT), ("Fen", "Bog", "Moor"))],
)
def test_bare_histories_keep_their_sites_names(folder, files, rows):
    histories = "{},0,1,1|{},0,0,0|{},1,0,NA", "{},1,0,0|{},0,1,0|{},0,0,NA"
    path = folder(
        {f"{f}.csv": history.format(*rows) for f, history in zip(files, histories, strict=True)}
    )
    survey = read_anything(path, ReadOptions(), ClassicOptions())
    assert (survey.sites, totals(survey)) == (tuple(rows), (2, 3, 8, 5))


def test_histories_whose_rows_are_in_doubt_are_refused(folder):
    path = folder({"eel.csv": "0,1|1,0", "newt.csv": "0,0|1,1|0,1"})
    with pytest.raises(InputError, match="number of rows"):
        read_anything(path, ReadOptions(), ClassicOptions())
