"""Signing in with a key or with the first link, and signing out."""

import re
from functools import partial

from fastapi import Response
from fastapi.responses import RedirectResponse

import db
from cli.web.calls import Call, CurrentCall
from cli.web.languages import phrase
from cli.web.log import log
from cli.web.pages.forms import Form
from cli.web.pages.rendering import page_router, render

router = page_router()
# A browser takes //name and /\name for another site, and drops tabs and line breaks before it looks.
_OWN_PAGE = re.compile(r"/(?![/\\])[!-~]*")


@router.get("/sign-in")
def sign_in_page(call: CurrentCall, token: str = "", next: str = "", unsent: bool = False) -> Response:
    if not token:
        ended = phrase("Your sign-in has ended, so nothing was held or released. Sign in, and do it again.")
        return render(call, "sign_in.html", next=next, problem=ended if unsent else None)
    if started := call.wrong_keys.attempt(call.address, token, partial(db.sign_in_with_link, call.store)):
        return _enter(call, started, next)
    if db.signed_in_key(call.store, call.request.cookies.get(call.cookie_name, "")):
        return RedirectResponse("/", 303)
    problem = phrase("This link was already used, or is too old. Sign in with a key.")
    return render(call, "sign_in.html", 401, next=next, problem=problem)


@router.post("/sign-in")
def sign_in(call: CurrentCall, form: Form) -> Response:
    wanted = form.get("next", "")
    if started := call.wrong_keys.attempt(call.address, form.get("key", ""), partial(db.sign_in, call.store)):
        return _enter(call, started, wanted)
    return render(
        call, "sign_in.html", 401, next=wanted, problem=phrase("This key is wrong, or was revoked.")
    )


@router.post("/sign-out")
def sign_out(call: CurrentCall, form: Form) -> Response:
    if call.token:
        db.sign_out(call.store, call.token)
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(call.cookie_name, httponly=True)
    return response


def _enter(call: Call, started: db.SignIn, wanted: str) -> Response:
    log.info("%s signed in from %s.", started.key.name, call.address)
    response = RedirectResponse(wanted if _OWN_PAGE.fullmatch(wanted) else "/", 303)
    # Lax, and not Strict, so that a colleague's link to a recall opens. No link changes anything.
    response.set_cookie(
        call.cookie_name,
        started.token,
        max_age=int(started.lifetime.total_seconds()),
        httponly=True,
        samesite="lax",
        secure=call.is_secure,
    )
    return response
