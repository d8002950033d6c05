from typing import NamedTuple

from django.http import HttpResponse
from django.utils.http import content_disposition_header

_CONTENT_TYPES = {
    "pdf": "application/pdf",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class File(NamedTuple):
    name: str
    content: bytes

    def as_response(self) -> HttpResponse:
        content_type = _CONTENT_TYPES[self.name.rpartition(".")[2]]
        disposition = content_disposition_header(True, self.name)
        return HttpResponse(
            self.content, content_type, headers={"Content-Disposition": disposition}
        )
