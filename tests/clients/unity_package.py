"""The package's files. `python -m tests.clients.unity_package` writes the .meta files that are missing."""

import uuid
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "clients" / "unity"
IMPORTERS = {
    "": "DefaultImporter",
    ".cs": "MonoImporter",
    ".asmdef": "AssemblyDefinitionImporter",
    ".json": "PackageManifestImporter",
    ".md": "TextScriptImporter",
}


def imported():
    """What Unity looks at, .meta files included."""
    return [path for path in PACKAGE.rglob("*") if not any(p.endswith("~") for p in path.relative_to(PACKAGE).parts)]


def meta_of(path):
    return path.with_name(path.name + ".meta")


def write_missing_metas():
    for path in imported():
        if path.suffix != ".meta" and not meta_of(path).exists():
            lines = ["fileFormatVersion: 2", f"guid: {uuid.uuid4().hex}", *["folderAsset: yes"] * path.is_dir()]
            lines += [f"{IMPORTERS[path.suffix]}:", "  externalObjects: {}"]
            if path.suffix == ".cs":
                lines += ["  serializedVersion: 2", "  defaultReferences: []", "  executionOrder: 0"]
                lines += ["  icon: {instanceID: 0}"]
            lines += ["  userData: ", "  assetBundleName: ", "  assetBundleVariant: "]
            meta_of(path).write_text("\n".join(lines) + "\n", "utf-8")


if __name__ == "__main__":
    write_missing_metas()
