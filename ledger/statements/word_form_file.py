"""Open a user's Word form, and refuse one that is too large, damaged or able to hold macros."""

import io
import zipfile
import zlib
from pathlib import Path
from typing import Any

import docx
from docx.opc.constants import CONTENT_TYPE
from docx.oxml import parse_xml

from ledger import files
from ledger.errors import InputError

MAX_FORM_BYTES, MAX_XML_BYTES = 50 << 20, 20 << 20
"""Limits on a form when it is unpacked: on all of it, and on its XML."""
_TEMPLATE_TYPE = b"wordprocessingml.template.main+xml"
NOTES = (CONTENT_TYPE.WML_FOOTNOTES, CONTENT_TYPE.WML_ENDNOTES)


def _checked_package(path: Path) -> io.BytesIO:
    """Read a .docx or .dotx within the limits, as a package that python-docx opens."""
    package = io.BytesIO()
    with files.opened(path) as file, zipfile.ZipFile(file) as given:
        members = given.infolist()
        xml = [each for each in members if each.filename.lower().endswith((".xml", ".rels"))]
        for some, limit in ((members, MAX_FORM_BYTES), (xml, MAX_XML_BYTES)):
            if sum(each.file_size for each in some) > limit:
                raise InputError(f"{path} unpacks to over {limit >> 20} MiB. Use a smaller form.")
        types = given.read("[Content_Types].xml")
        if b"macroEnabled" in types or b"vbaProject" in types:
            raise InputError(f"{path} can hold macros. Save it as a plain Word document (.docx).")
        with zipfile.ZipFile(package, "w") as copy:
            for member in members:
                data = given.read(member)
                if member in xml and b"<!DOCTYPE" in data:
                    raise ValueError("Word writes no document type declaration")
                if member.filename == "[Content_Types].xml":
                    data = data.replace(_TEMPLATE_TYPE, b"wordprocessingml.document.main+xml")
                copy.writestr(member.filename, data)
    return package


def open_form(path: Path) -> tuple[Any, dict[Any, Any]]:
    """Give the document, and the XML of each of its parts that holds text."""
    try:
        document: Any = docx.Document(_checked_package(path))
        roots = {document.part: document.element}
        for part in document.part.package.iter_parts():
            if part.content_type in (CONTENT_TYPE.WML_HEADER, CONTENT_TYPE.WML_FOOTER):
                roots[part] = part.element
            elif part.content_type in NOTES:
                roots[part] = parse_xml(part.blob)
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, SyntaxError, RuntimeError):
        raise InputError(
            f"{path} cannot be read as a Word form. Open it in Word or LibreOffice, and save it "
            "as a Word document (.docx) with no password."
        ) from None
    return document, roots
