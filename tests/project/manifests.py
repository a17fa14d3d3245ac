"""Project files made or changed by hand."""

import io
import json
import zipfile

from engine.areas import File
from engine.project.run_json import run_to_json

OLD_OPTIONS = [
    "contiguity", "id_column", "name_column", "layer", "encoding", "crs", "decimal", "no_data", "require",
    "join", "on", "sheet", "neighbours", "tolerance", "islands", "add_links", "remove_links",
]  # fmt: skip


def rewritten(data, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        manifest = json.loads(old.read("project.json"))
        change(manifest)
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "project.json" else old.read(name))
    return buffer.getvalue()


def as_format_1(project, **options):
    """The project as the first release would have saved it, had it read the map so from these options."""
    members = {}

    def stored(value):
        if not isinstance(value, File):
            return value
        return {"name": value.name, "member": members.setdefault(value, f"files/{len(members)}")}

    saved = {name: stored(options.get(name, getattr(project.areas.options, name))) for name in OLD_OPTIONS}
    manifest = {
        "format": "regionflow project",
        "version": 1,
        "title": project.title,
        "files": [stored(file) for file in project.areas.files],
        "options": saved,
        "runs": [run_to_json(run) | {"options": saved} for run in project.runs],
        "shown": 0,
        "dashboard": {},
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("project.json", json.dumps(manifest, default=lambda array: array.tolist()))
        for file, member in members.items():
            archive.writestr(member, file.data)
    return buffer.getvalue()
