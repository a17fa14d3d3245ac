import datetime
import struct

import pytest
import shapely

from engine import InputError, read_areas
from tests.areas.towns import assert_is_towns, loose, notice, shapefile, towns, zipped


@pytest.mark.parametrize(
    "rename",
    [
        str,
        str.upper,
        lambda name: name.replace("towns.dbf", "Towns.DBF"),
        lambda name: f"My data/2020/{name}",
        lambda name: f"data\\{name}",
        lambda name: f"../../{name}",
    ],
)
def test_a_zip_reads_the_same_however_its_files_are_named(rename):
    parts = {rename(name): data for name, data in shapefile().items()}
    clutter = {
        "__MACOSX/._towns.shp": b"\0\5\26\7",
        "._towns.dbf": b"x",
        "notes.json": b"{}",
        "a.pdf": b"%PDF",
    }
    areas = read_areas(zipped(parts | clutter))
    assert_is_towns(areas)
    assert areas.crs == "EPSG:4326"
    assert areas.notices == ()


def test_loose_parts_a_path_a_folder_and_a_zip_in_a_zip(tmp_path):
    parts = shapefile()
    (tmp_path / "inner").mkdir()
    for name, data in parts.items():
        (tmp_path / "inner" / name.replace(".dbf", ".DBF")).write_bytes(data)
    on_disk = sorted((tmp_path / "inner").iterdir())
    nested = zipped({"inner.zip": zipped(parts).data})
    for source in (loose(parts | {"towns.sbn": b"\0"}), on_disk, str(on_disk[0]), tmp_path, nested):
        areas = read_areas(source)
        assert_is_towns(areas)
        assert areas.notices == ()
        assert_is_towns(read_areas(areas.files))


def test_a_missing_or_broken_index_is_rebuilt():
    areas = read_areas(zipped(shapefile(without=[".shx"])))
    assert_is_towns(areas)
    assert notice(areas.notices, ".shx").kind == "repaired"
    parts = shapefile()
    assert_is_towns(read_areas(zipped(parts | {"towns.shx": parts["towns.shx"][:-8]})))


@pytest.mark.parametrize("prj", [None, b"", b"PROJCS[nonsense", b"\xff\xfe\x00", b"+init=/etc/hostname:1"])
def test_no_usable_prj_means_no_crs(prj):
    parts = shapefile(without=[".prj"]) | ({} if prj is None else {"towns.prj": prj})
    areas = read_areas(zipped(parts))
    assert areas.crs is None
    assert notice(areas.notices, "base map")
    assert areas.with_options(crs=4326).table.crs == "EPSG:4326"


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8", ["Yucatán", "東京", "Москва"]),
        ("cp1252", ["Yucatán", "a", "b"]),
        ("cp1252", ["Île-de-France", "Côte-d’Or", "Ardèche"]),
        ("cp1252", ["Åland", "Jämtland", "Østfold"]),
        ("cp1252", ["São João", "Conceição", "Goiás"]),
        ("cp1250", ["Łódź", "Śląskie", "Gdańsk"]),
        ("cp1250", ["Plzeň", "Třebíč", "Děčín"]),
        ("cp1251", ["Москва", "Тверская область", "Казань"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Πάτρα"]),
        ("cp1254", ["İstanbul", "Muğla", "Eskişehir"]),
        ("cp932", ["東京都", "横浜市", "さいたま市"]),
        ("cp932", ["青森", "岩手", "宮城"]),
        ("euc_jp", ["千代田区", "横浜市", "さいたま市"]),
        ("gbk", ["北京市", "河北省", "内蒙古自治区"]),
        ("gbk", ["朝阳", "海淀", "通州"]),
        ("big5", ["臺北市", "宜蘭縣", "高雄市"]),
        ("cp949", ["서울특별시", "경기도", "제주"]),
    ],
)
def test_the_encoding_is_guessed_without_a_cpg(encoding, names):
    raw = [name.encode(encoding).decode("latin-1") for name in names * 2]
    areas = read_areas(zipped(shapefile(towns(name=raw), without=[".cpg"], encoding="ISO-8859-1")))
    assert list(areas.names) == names * 2
    assert notice(areas.notices, "name the encoding").option == "encoding"


def test_a_cpg_is_obeyed_a_stale_one_is_not_and_the_user_has_the_last_word():
    legacy = shapefile(towns(name=["é"] * 6), encoding="ISO-8859-1")
    assert read_areas(zipped(legacy | {"towns.cpg": b"ANSI 1251"})).table["name"][0] == "й"
    assert read_areas(zipped(legacy | {"towns.cpg": b"UTF-8"})).table["name"][0] == "é"
    assert read_areas(zipped(legacy), encoding="cp1253").table["name"][0] == "ι"
    assert_is_towns(read_areas(zipped(shapefile() | {"towns.cpg": b"1252"})))
    with pytest.raises(InputError, match="not utf-8"):
        read_areas(zipped(legacy), encoding="utf-8")


def test_headers_are_decoded_too():
    parts = shapefile(
        towns(**{"人口": range(6), "名称": list("東西南北上下")}), without=[".cpg"], encoding="cp932"
    )
    assert read_areas(zipped(parts)).numbers("人口")[0].tolist() == list(range(6))


def test_heights_and_dates_stay_in_the_table_and_out_of_the_analysis():
    frame = towns(seen=[datetime.date(2020, 3, 1)] * 5 + [None])
    areas = read_areas(zipped(shapefile(frame.set_geometry(frame.force_3d(7)), use_arrow=True)))
    assert_is_towns(areas)
    assert areas.table.has_z.all()
    assert not shapely.has_z(areas.shapes).any()
    assert areas.table["seen"][0] == datetime.date(2020, 3, 1)
    assert "seen" not in areas.numeric_columns


def test_measures_are_dropped_with_a_notice():
    parts = shapefile(without=[".shx"])
    shp, size = parts["towns.shp"], 136
    records = [shp[start : start + size] for start in range(100, len(shp), size)]
    measures = struct.pack("<7d", *range(7))
    body = b"".join(
        r[:4] + struct.pack(">i", 92) + struct.pack("<i", 25) + r[12:] + measures for r in records
    )
    header = (
        shp[:24] + struct.pack(">i", 50 + len(body) // 2) + shp[28:32] + struct.pack("<i", 25) + shp[36:100]
    )
    areas = read_areas(zipped(parts | {"towns.shp": header + body}))
    assert_is_towns(areas)
    assert notice(areas.notices, "M values")


def test_rows_marked_as_deleted_are_left_out():
    parts = shapefile()
    dbf = bytearray(parts["towns.dbf"])
    start, width = struct.unpack_from("<HH", dbf, 8)
    dbf[start + width] = ord("*")
    areas = read_areas(zipped(parts | {"towns.dbf": bytes(dbf)}))
    assert areas.ids == ("01", "03", "04", "05", "06")
    assert areas.shapes[1].equals(towns().geometry[2])
    assert notice(areas.notices, "deleted")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda parts: parts.pop("towns.dbf"), r"\.dbf .* missing"),
        (lambda parts: parts.pop("towns.shp"), r"\.shp .* missing"),
        (
            lambda parts: parts.update({"towns.shp": parts["towns.shp"][: 100 + 3 * 136]}),
            r"\.shp .* incomplete",
        ),
        (lambda parts: parts.update({"towns.dbf": parts["towns.dbf"][:-50]}), r"\.dbf .* incomplete"),
        (lambda parts: parts.update({"towns.dbf": shapefile(towns()[:4])["towns.dbf"]}), "6 shapes.*4 rows"),
    ],
)
def test_a_shapefile_that_is_not_whole_is_refused(change, words):
    parts = shapefile()
    change(parts)
    with pytest.raises(InputError, match=words):
        read_areas(zipped(parts))
