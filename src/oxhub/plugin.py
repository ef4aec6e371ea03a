"""What plug-in authors build on. See docs/plugins.md."""

from oxhub._components.bases.commitment import Commitment
from oxhub._components.bases.onoff import OnOff
from oxhub._components.bases.renewable import Renewable
from oxhub._components.bases.replay import Replay
from oxhub._components.bases.store import Store
from oxhub._components.bases.unit import Unit, check_efficiency, fuel_per_kwh
from oxhub._components.bases.wear import Wear
from oxhub._components.tariff.billing import Billing
from oxhub._declaration import Declaration, key_value, param
from oxhub._inputs import Reader
from oxhub._model.block import Block
from oxhub._model.graph import Graph
from oxhub._report import Section
from oxhub._results.views import Audit, Outcome
from oxhub._simulate.contingency import Contingency
from oxhub._simulate.controller import Controller, Simulation
from oxhub._system.bus import HYDROGEN_HHV, HYDROGEN_LHV, BusUnit, Draw, Feed, Port
from oxhub._system.catalogue.entries import CatalogueEntry
from oxhub._system.control_rule import ControlRule
from oxhub._system.escalation import Escalation
from oxhub._system.fields import BusName, ComponentName, Curve, NumberOrSeries, Series, SeriesOrCurve
from oxhub._system.ledger import Account, Ledger
from oxhub._system.parts import Asset, Component, Extension, availability_of, overrides
from oxhub._system.system import Check, System
from oxhub._system.timeline import Timeline
from oxhub.hooks import hookimpl

__all__ = [
    "HYDROGEN_HHV",
    "HYDROGEN_LHV",
    "Account",
    "Asset",
    "Audit",
    "Billing",
    "Block",
    "BusName",
    "BusUnit",
    "CatalogueEntry",
    "Check",
    "Commitment",
    "Component",
    "ComponentName",
    "Contingency",
    "ControlRule",
    "Controller",
    "Curve",
    "Declaration",
    "Draw",
    "Escalation",
    "Extension",
    "Feed",
    "Graph",
    "Ledger",
    "NumberOrSeries",
    "OnOff",
    "Outcome",
    "Port",
    "Reader",
    "Renewable",
    "Replay",
    "Section",
    "Series",
    "SeriesOrCurve",
    "Simulation",
    "Store",
    "System",
    "Timeline",
    "Unit",
    "Wear",
    "availability_of",
    "check_efficiency",
    "fuel_per_kwh",
    "hookimpl",
    "key_value",
    "overrides",
    "param",
]
