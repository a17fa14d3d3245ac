import pytest

from engine import read_areas
from engine.areas.files.encodings import decode
from tests.areas.towns import shapefile, towns, zipped


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1250", "Győr"),
        ("cp1250", "Pécs, Nógrád, Békés, Komárom, Gödöllő, Hajdú-Bihar, Veszprém, Fejér, Jász, Csongrád"),
        ("cp1250", "Balatonfűzfő"),
        ("cp1256", "القاهرة, الجيزة, أسوان"),
        ("cp1256", "بغداد, البصرة, نينوى, أربيل"),
        ("cp1255", "ירושלים, חיפה, תל אביב"),
        ("cp874", "เชียงใหม่, ภูเก็ต, ขอนแก่น"),
        ("cp866", "Москва, Казань, Самара"),
        ("cp1251", "МОСКВА, КАЗАНЬ, САМАРА"),
        ("cp1252", "Simões, Solimões, Goiás, Piauí"),
        ("cp1252", "Võru, Põlva, Jõgeva, Pärnu"),
        ("cp1252", "Moûtiers, Brûlon, Hérault"),
        ("cp1252", "Köln, Zürich, León, Córdoba, Orléans"),
    ],
)
def test_the_code_page_is_guessed(encoding, text):
    assert decode(text.encode(encoding), "a.csv")[0] == text


@pytest.mark.parametrize(
    ("mark", "encoding", "names"),
    [
        (0x02, "cp850", ["Yucatán", "a", "b"]),
        (0x02, "cp850", ["São Paulo", "Østfold", "Åland"]),
        (0x01, "cp437", ["Zürich", "Genève", "b"]),
        (0x1F, "cp852", ["Plzeň", "Děčín", "b"]),
        (0x02, "cp1252", ["México", "León", "Querétaro"]),
        (0x02, "utf-8", ["México", "León", "Querétaro"]),
    ],
)
def test_a_dbfs_language_byte_is_followed_unless_the_text_belies_it(mark, encoding, names):
    raw = [name.encode(encoding).decode("latin-1") for name in names * 2]
    parts = shapefile(towns(name=raw), without=[".cpg"], encoding="ISO-8859-1")
    parts["towns.dbf"] = parts["towns.dbf"][:29] + bytes([mark]) + parts["towns.dbf"][30:]
    assert read_areas(zipped(parts)).table["name"].tolist() == names * 2
