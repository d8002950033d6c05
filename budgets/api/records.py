"""Routes for the laboratory's records."""

from pathlib import PurePath
from typing import Any

from django.http import FileResponse, Http404, HttpResponse
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets import models
from budgets.api import queries, record_serializers
from budgets.api.base import Writable
from budgets.api.run_serializers import RunSerializer
from budgets.services.recording.record_entry import attach_scan, enter_record
from budgets.services.recording.records import delete_record
from budgets.services.refusals import NotAllowed

_SCAN_TYPES = ("application/pdf", "image/png", "image/jpeg", "image/tiff")


class Records(Writable):
    change_serializer: Any = None  # if not all that a new record takes can be changed

    def create(self, request: Request) -> HttpResponse:
        """Add one."""

        def save() -> Response:
            return self._enter(self.get_queryset().model(), self.given(self.get_serializer_class()))

        return self.create_once(lambda: save)

    def partial_update(self, request: Request, pk: int) -> Response:
        """Change the fields that are sent. Drafts follow the change; revisions become stale."""
        with self.changing() as record:
            serializer = self.change_serializer or self.get_serializer_class()
            return self._enter(record, self.given(serializer, record))

    def destroy(self, request: Request, pk: int) -> Response:
        """Delete one that is not in use. One in use can be retired."""
        with self.changing() as record:
            self.refuse_if_read_only(record)
            delete_record(record=record, user=self.user)
        return Response(status=204)

    def refuse_if_read_only(self, record: Any) -> None:
        """Raise `NotAllowed` for a record that only the pages may write."""

    def take_parts(self, fields: dict[str, Any]) -> dict[str, models.Versioned]:
        """Remove from `fields` the rows that come with a new record, and return them by place."""
        return {}

    def _enter(self, record: models.Versioned, fields: dict[str, Any]) -> Response:
        parts = self.take_parts(fields)
        for name, value in fields.items():
            setattr(record, name, value)
        self.refuse_if_read_only(record)
        enter_record(record=record, parts=parts, user=self.user)
        return self.as_stored(record)


class RecordsWithScan(Records):
    @extend_schema(responses={(200, kind): OpenApiTypes.BINARY for kind in _SCAN_TYPES})
    @action(detail=True, url_path="scan/")
    def scan(self, request: Request, pk: int) -> FileResponse:
        """The scanned certificate."""
        record = self.get_object()
        if not record.scan or not record.scan.storage.exists(record.scan.name):
            raise Http404
        name = PurePath(record.scan_name).stem or "scan"
        name += PurePath(record.scan.name).suffix  # what it was found to be
        return FileResponse(record.scan.open("rb"), as_attachment=True, filename=name)

    @extend_schema(request={"application/octet-stream": OpenApiTypes.BINARY})
    @scan.mapping.put
    def put_scan(self, request: Request, pk: int) -> Response:
        """Attach or replace the scan. The body is the PDF, PNG, JPEG or TIFF file itself."""
        with self.changing() as record:
            name = self.query.get("name", "")
            attach_scan(record=record, content=self.body, name=name, user=self.user)
            return self.as_stored(record)


class Methods(Records):
    queryset = models.Method.objects.all()
    serializer_class = record_serializers.MethodSerializer
    queries = {"list": queries.MethodFilter}


class Instruments(Records):
    queryset = models.Instrument.objects.prefetch_related("certificates")
    serializer_class = record_serializers.InstrumentSerializer
    queries = {"list": queries.InstrumentFilter}


class Glassware(Records):
    queryset = models.Glassware.objects.prefetch_related("certificates")
    serializer_class = record_serializers.GlasswareSerializer
    queries = {"list": queries.GlasswareFilter}


class Certificates(RecordsWithScan):
    queryset = models.Certificate.objects.all()
    serializer_class = record_serializers.CertificateSerializer
    queries = {"list": queries.CertificateFilter, "put_scan": queries.ScanQuery}


@extend_schema_view(
    partial_update=extend_schema(request=record_serializers.MaterialChangeSerializer)
)
class ReferenceMaterials(RecordsWithScan):
    queryset = models.ReferenceMaterial.objects.prefetch_related("values")
    serializer_class = record_serializers.ReferenceMaterialSerializer
    change_serializer = record_serializers.MaterialChangeSerializer
    queries = {"list": queries.MaterialFilter, "put_scan": queries.ScanQuery}

    def state_of(self, row: Any) -> Any:
        return super().state_of(row), [(value.pk, value.version) for value in row.values.all()]

    def take_parts(self, fields: dict[str, Any]) -> dict[str, models.Versioned]:
        return {
            f"values[{index}]": models.CertifiedValue(**value)
            for index, value in enumerate(fields.pop("values", []))
        }


class CertifiedValues(Records):
    queryset = models.CertifiedValue.objects.all()
    serializer_class = record_serializers.CertifiedValueSerializer
    queries = {"list": queries.ValueFilter}


class Runs(Records):
    queryset = models.Run.objects.all()
    serializer_class = RunSerializer
    queries = {"list": queries.RunFilter}

    def refuse_if_read_only(self, record: models.Run) -> None:
        if record.kind == models.Run.Kind.SAMPLES:
            raise NotAllowed(_("Runs of samples come from imported files, and are read-only here."))
