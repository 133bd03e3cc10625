"""Puts the routes together. Those that only hand out a snapshot are here."""

import threading
from http import HTTPStatus
from importlib.metadata import version

from fastapi import APIRouter, FastAPI, HTTPException, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from prometheus_client import CollectorRegistry, generate_latest

from shopd.analysis.why import UnknownJobError, explain_job, explain_shop
from shopd.planning.encoding import plan_json
from shopd.planning.job_list import job_list
from shopd.web import chart_routes, documents, event_routes, page, schemas, what_if_route
from shopd.web.status import Editor, Status, WhatIfs

_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"


def create_app(status: Status, registry: CollectorRegistry, what_ifs: WhatIfs, editor: Editor | None) -> FastAPI:
    app = FastAPI(
        title="shopd",
        version=version("shopd"),
        docs_url=None,  # these two pages load scripts from a CDN
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.closing = closing = threading.Event()  # ends the streams, for which the server would wait
    app.include_router(page.routes())
    app.include_router(_monitoring(status, registry))
    app.include_router(_snapshots(status))
    app.include_router(chart_routes.routes(status, closing))
    app.include_router(what_if_route.routes(status, what_ifs))
    if editor:
        app.include_router(event_routes.routes(status.config.limits, editor))
    app.include_router(schemas.routes())
    schemas.complete_openapi(app)
    return app


def _monitoring(status: Status, registry: CollectorRegistry) -> APIRouter:
    router = APIRouter(default_response_class=PlainTextResponse)

    @router.get("/healthz")
    def health() -> Response:
        """Answers while the process lives."""
        return PlainTextResponse("ok\n")

    @router.get("/readyz", responses={503: {"description": "Not ready. The text says what it waits for"}})
    def readiness() -> Response:
        """Whether it is subscribed and able to plan."""
        if lack := status.waiting_for:
            return PlainTextResponse(f"waiting for {lack}\n", HTTPStatus.SERVICE_UNAVAILABLE)
        return PlainTextResponse("ready\n")

    @router.get("/metrics")
    def metrics() -> Response:
        """In Prometheus's text format."""
        return Response(generate_latest(registry), media_type=_METRICS_TYPE)

    return router


def _snapshots(status: Status) -> APIRouter:
    router = APIRouter()
    no_risk = documents.problems({503: "No plan has been simulated yet"})
    no_job = documents.problems({404: "No open job has this name"})

    @router.get("/api/plan", response_model=documents.Plan, responses=documents.NO_PLAN)
    def plan() -> Response:
        """The current plan, always whole."""
        if current := status.view.plan:
            return Response(plan_json(current), media_type="application/json")
        raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, "there is no plan yet")

    @router.get("/api/state", response_model=documents.State)
    def state() -> Response:
        """The machines, any resources, and the open jobs."""
        return JSONResponse(status.view.document())

    @router.get("/api/jobs", response_model=documents.JobList)
    def jobs() -> Response:
        """The open and lately closed jobs, with their operations and how far each has got."""
        return JSONResponse(job_list(status.view, status.config))

    @router.get("/api/risk", response_model=documents.Risk, responses=no_risk)
    def risk() -> Response:
        """How likely the latest simulated plan is to hold."""
        if (latest := status.risk) and (current := status.view.plan):
            return JSONResponse({"current": latest.revision == current.revision} | latest.document())
        cause = "no plan has been simulated yet; that takes an optimized plan, a pause in events, and risk.runs above 0"
        raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, cause)

    @router.get("/api/why", response_model=documents.WhyJob | documents.WhyShop, responses=no_job | documents.NO_PLAN)
    def why(job: str | None = None) -> Response:
        """Why a job ends when it does. Without `job`, what holds the shop back."""
        if (current := status.view.plan) is None or current.model is None:
            raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, "there is no plan yet")
        try:
            answer = explain_shop(current) if job is None else explain_job(current, job)
        except UnknownJobError as error:
            raise HTTPException(HTTPStatus.NOT_FOUND, str(error)) from None
        return JSONResponse(answer)

    return router
