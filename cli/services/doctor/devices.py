"""The checks of `doctor` on the scanner and the scale."""

import time
from collections.abc import Iterator

from cli.devices.last_carton import SMALLEST_LOAD
from cli.devices.ports import PortBusy, open_port
from cli.devices.scale import Scale
from cli.services.doctor.findings import Finding, Health, Topic
from cli.site.settings import Site, load_site
from cli.site.station import StationSettings
from codec import Unavailable


def check_scanner(settings: StationSettings) -> Iterator[Finding]:
    """A scanner sends nothing until it reads a barcode, so only its port can be checked."""
    if settings.scanner is None:
        yield Finding(Topic.SCANNER, Health.OK, "No port is set, so scans are read from the keyboard.")
        return
    try:
        open_port(settings.scanner.port).close()
    except Unavailable as error:
        yield _port_finding(Topic.SCANNER, error)
    else:
        yield Finding(Topic.SCANNER, Health.OK, f"{settings.scanner.port.name} can be opened.")


def check_scale(settings: StationSettings) -> Iterator[Finding]:
    if settings.scale is None:
        message = "No port is set, so weights are typed." if settings.weight_check else "None is set."
        yield Finding(Topic.SCALE, Health.OK, message)
        return
    if not settings.weight_check:
        remedy = "Set weight_check = true under [station], or start the station with --weight-check."
        yield Finding(
            Topic.SCALE, Health.WARNING, "The weight check is off, so the scale is not used.", remedy
        )
    scale = Scale(settings.scale)
    scale.start()
    # A silent scale sets `problem` after a few seconds.
    while not (scale.error or scale.problem or scale.has_reading):
        time.sleep(0.02)
    scale.stop()
    if scale.error:
        yield _port_finding(Topic.SCALE, scale.error)
    elif scale.problem:
        yield Finding.of_error(Topic.SCALE, scale.problem)
    elif (grams := scale.grams or 0) <= -SMALLEST_LOAD:
        message = f"{scale.port.name} shows {grams / 1000:.2f} kg, so cartons will weigh too little."
        yield Finding(Topic.SCALE, Health.WARNING, message, "Empty the scale, and set it to zero.")
    else:
        yield Finding(Topic.SCALE, Health.OK, f"{scale.port.name} answers: {scale.state.text}.")


def check_model_weights(site: Site) -> Iterator[Finding]:
    """Look for models of the site file whose cartons cannot pass the weight check."""
    if not site.station.weight_check:
        return
    built_in = load_site(None).catalog.models
    for name, model in site.catalog.models.items():
        count, base = model.modules_per_carton, built_in.get(name)
        if count is None or model == base:
            continue
        if model.carton_kg is None or model.module_g is None:
            message = f"The weights of {name} are not known, so the station refuses its modules."
        elif base and count != base.modules_per_carton and model.carton_kg == base.carton_kg:
            message = (
                f"{name} has {count} modules in a carton, but the carton_kg of {base.modules_per_carton}."
            )
        elif model.carton_kg * 1000 < count * model.module_g:
            message = f"The carton_kg of {name} is less than the weight of its {count} modules."
        else:
            continue
        yield Finding(
            Topic.SCALE, Health.WARNING, message, "Set carton_kg and module_g for the model in the site file."
        )


def _port_finding(topic: Topic, error: Unavailable) -> Finding:
    if isinstance(error, PortBusy):
        remedy = "That is right if the station is running. If it is not, close that program."
        return Finding(topic, Health.UNKNOWN, str(error.cause), remedy, code=error.code)
    return Finding.of_error(topic, error)
