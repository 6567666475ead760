"""What the words of any heading suggest. `headings` knows the usual ones from start to end.

A clue is only evidence: it is weighed against the column's content, and against other columns.
"""

import functools
import re
import unicodedata
from collections.abc import Iterable
from enum import IntEnum

from jrpmodels.files.vocabulary.headings import ORDER_SIZES, role_of, words_of


class Clue(IntEnum):
    """How strongly a heading speaks for a role."""

    AGAINST = 0
    NONE = 1
    WEAK = 2
    FAIR = 3
    STRONG = 4


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# English, some German, French, Spanish and Portuguese, and SAP's field names; without accents.
_ITEM = _set("""item items sku product products part article material artikel produkt producto
    produit produto articulo artigo matnr component ingredient drug""")
_CODE = _set("""code id no nr num nbr number nummer ref reference referencia key codigo cod numero
    identifier""")
_NAME = _set("name title nom nombre nome")
_DESCRIPTION = _set("""description desc descr text bezeichnung beschreibung kurztext designation
    libelle descripcion descricao maktx arktx""")
_BARCODE = _set("barcode ean upc gtin asin isbn")
_CONTEXT = _set("""order line lines sales sale seller merchant internal default our inventory stock
    variant service de del do da du the of""")
_UNITS = _set("""qty quantity quantities units pcs pieces sold menge anzahl stuck stueck cantidad
    unidades quantite qte quantidade qtd qtde aantal kwmeng fkimg lfimg erfmg bdmng""")
_DEMAND = _set("""demand forecasted
    forecast fcst usage consumption requirement requirements bedarf verbrauch
    absatz demanda demande consommation consumo prevision""")
_SALES = _set("sales sale ventas ventes vendas")
_ASKED_FOR = _set("""order ordered line lines item product gross total net base uom unit un in of
    entry customer requested required purchased expected estimated annual yearly monthly weekly
    daily per year month week day rate auftrags bestell verkaufs vendida vendue vendus pedida""")
_DELIVERED = _set("""shipped ship delivered invoiced billed picked done fulfilled issued issue out
    actual actuals confirmed consumed used dispatched movement""")
_MONEY = _set("""price prices cost costs revenue turnover profit margin tax vat discount fee fees
    charge charges freight subtotal usd eur gbp dollars euro euros preis kosten umsatz wert betrag
    prix cout montant precio costo coste importe preco custo valor netwr dmbtr msrp cogs rebate
    surcharge duty tariff penalty budget setup holding carrying""")
_AMOUNT = _set("amount value total volume count y")
_STOCK = _set("""proj avail disponible
    stock inventory hand onhand soh available balance reserved allocated bestand lager
    existencias estoque labst wip""")
_RULE = _set("""min max minimum maximum moq eoq rop multiple pack pk packs pallet pallets carton lot
    batch capacity limit shelf lead leadtime safety buffer reorder rounding truck mindest melde
    sicherheits lieferzeit losgrosse""")
_SUPPLY = _set("""po pos transit incoming inbound receipt receipts received backorder backorders
    backordered backlog outstanding pipeline planned scheduled release releases projected supply
    production replenishment bestellungen zulauf""")
_SUPPLIER = _set("""supplier suppliers vendor vendors lieferant lieferanten lifnr fournisseur
    proveedor fornecedor manufacturer""")
_PLACE = _set("warehouse location plant store site depot branch werk werks lgort bin")
_KIND = _set("category group family class brand department dept type model style make segment")
_PAPERWORK = _set("""invoice order document doc transaction customer client row line receipt note
    notes comment comments remark remarks status state address city country zip postal phone email
    user currency uom unit weekday kunde rechnung beleg cliente pedido factura payment channel
    region memo""")
_FIGURE = _set("""orders weight level point days cover cycle time rank score index percent pct
    average avg mean returned returns return refunded cancelled canceled remaining open ending
    closing opening beginning cumulative variance error size length width height age rating life""")
_SMALL = _set("""on to at per of in for and each last current free number no up delivery carriage
    starting suggested brutto netto
    working commande stockage possession mantener mantenimiento almacenamiento bestell liefer""")

_TIME = {
    "year": _set("year yr fy jahr gjahr annee ano anio"),
    "quarter": _set("quarter qtr quartal trimestre"),
    "month": _set("month mo mth mnth monat mois mes"),
    "week": _set("week wk kw woche kalenderwoche semaine semana"),
    "day": _set("day tag jour dia"),
    "date": _set("""date datum fecha data dt ds time timestamp bucket period periode periodo created
        due budat bldat erdat audat fkdat"""),
}
_ASIDE = _set("""last first updated modified changed launch launched introduced expiry expiration
    expires birth valid since discontinued next report export exported extract printed run""")
_LATER = _set("""ship shipped shipping shipment paid payment fulfilled cancelled canceled closed
    completed entry entered received deliver delivered document bldat end""")

_MEASURES = _UNITS | _DEMAND | _SALES | _MONEY | _AMOUNT | _STOCK | _RULE | _SUPPLY | _FIGURE
_KNOWN = _MEASURES.union(
    *(_ITEM, _CODE, _NAME, _DESCRIPTION, _BARCODE, _CONTEXT, _ASKED_FOR, _DELIVERED, _SUPPLIER),
    *(_PLACE, _KIND, _PAPERWORK, _SMALL, _ASIDE, _LATER, *_TIME.values()),
)
_LESS_THAN_THEY_SEEM = (
    {"net", "requirements"},
    {"total", "units"},
    {"netto", "bedarf"},
    {"forecasted", "quantity"},
)  # may be net of stock, or stock
_CURRENCY = re.compile("[$€£¥₹]")


@functools.lru_cache(maxsize=2**17)  # with items in columns, each name is a heading
def words_in(heading: str) -> tuple[str, ...]:
    """Return a heading's words, with those like QUANTITYORDERED taken apart."""
    plain = unicodedata.normalize("NFKD", words_of(heading.replace("#", " no ")))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return tuple(part for word in re.findall(r"[^\W\d]+", plain) for part in _parts(word) or [word])


def _parts(word: str) -> list[str]:
    """Return the known words that make up a word, or nothing."""
    if word in _KNOWN:
        return [word]
    if len(word) > 30:
        return []
    for cut in range(len(word) - 2, 2, -1):
        if word[:cut] in _KNOWN and (rest := _parts(word[cut:])):
            return [word[:cut], *rest]
    return []


@functools.lru_cache(maxsize=2**17)
def item_clue(heading: str) -> Clue:
    """An item's code is STRONG and its name FAIR. A bare "Name" or "ID" may be anything's."""
    words = words_in(re.sub(r"\(.*?\)", " ", heading)) or words_in(heading)
    if role_of(heading) != "item" and _is_numbered(heading):
        return Clue.NONE  # "Item 1" is itself an item
    if words in (("stock", "code"), ("internal", "reference"), ("default", "code")):
        return Clue.STRONG
    core = list(words)
    while len(core) > 1 and core[0] in _CONTEXT:
        core.pop(0)
    rest = set(core) - _ITEM - {"variant", "internal", "service", "de", "del", "do", "du"}
    if set(core) & _ITEM and rest <= _CODE:
        return Clue.STRONG
    if set(core) & (_ITEM | _BARCODE) and rest <= _CODE | _NAME | _DESCRIPTION | _BARCODE:
        return Clue.FAIR if set(core) & _ITEM else Clue.WEAK
    if role_of(heading) == "item" or (words and set(words) <= _CODE | _NAME | _DESCRIPTION):
        return Clue.WEAK
    if names_a_variant(heading) or words == ("product", "line"):
        return Clue.WEAK
    if set(words) & (_PAPERWORK | _SUPPLIER) or is_term(heading) or time_part(heading):
        return Clue.AGAINST
    return Clue.NONE


def _is_numbered(heading: str) -> bool:
    return any(map(str.isdigit, heading))


def names_a_variant(heading: str) -> bool:
    """Say whether a heading is like "Variant" or "Variation ID"."""
    return set(words_in(heading)) - _CODE - _NAME in ({"variant"}, {"variation"})


def names_a_window(heading: str) -> bool:
    """Say whether a heading is like "Sales 30d" or "Sold last 12 months"."""
    return bool(re.search(r"(?i)\d ?(?:d|days|w|wks|weeks|m|mo|months)\b", heading))


def only_describes(heading: str) -> bool:
    """Say whether a heading is like "Description" or "EAN", which rarely hold an item's name."""
    words = set(words_in(heading))
    return bool(words & (_DESCRIPTION | _BARCODE)) and not words & _ITEM


def names_a_kind(heading: str) -> bool:
    """Say whether a heading is one word like "Category" or "Store", and so heads labels."""
    return heading.casefold() in _KIND | _PLACE


def names_a_code(heading: str) -> bool:
    """Say whether a heading is like "SKU" or "Part no", and not just "Product"."""
    return bool(set(words_in(heading)) & (_CODE | {"sku", "matnr", "material"}))


def description_clue(heading: str) -> Clue:
    """Say how well a column beside the items' codes would describe them."""
    words = set(words_in(heading))
    if not words or not words <= _ITEM | _NAME | _DESCRIPTION | _CONTEXT | {"short", "long"}:
        return Clue.AGAINST
    if words & _DESCRIPTION:
        return Clue.STRONG
    if words & _ITEM:
        return Clue.FAIR if words & _NAME else Clue.WEAK
    return Clue.WEAK if words <= _NAME else Clue.AGAINST


@functools.lru_cache(maxsize=2**17)
def demand_clue(heading: str) -> Clue:
    """Units that were asked for are STRONG, and those delivered FAIR. "Amount" is WEAK."""
    words = set(words_in(heading))
    if names_money(heading):
        return Clue.AGAINST
    if role_of(heading) == "demand":
        return Clue.STRONG
    if re.fullmatch(r"(?:num|number|no) (?:of )?(?:orders|\w+ sold)", " ".join(words_in(heading))):
        return Clue.FAIR
    others = words - _UNITS - _DEMAND - _SALES
    figures = others & (_STOCK | _RULE | _SUPPLY | _FIGURE | _CODE) - {"average", "avg", "mean"}
    is_incoming = "in" in (*words_in(heading)[:1], *words_in(heading)[-1:])
    figures -= {"orders"} if words == {"orders"} else set()
    figures -= {"days"} if names_a_window(heading) else set()
    if figures or role_of(heading) or is_incoming or {"per", "unit"} <= words:
        return Clue.AGAINST
    if others != words:
        is_plain = others <= _ASKED_FOR and words not in _LESS_THAN_THEY_SEEM
        return Clue.STRONG if is_plain and not _is_numbered(heading) else Clue.FAIR
    if words & _DELIVERED and words <= _DELIVERED | _ASKED_FOR:
        return Clue.FAIR
    if words & _AMOUNT or words in ({"ordered"}, {"orders"}, {"d"}):
        return Clue.WEAK
    is_label = words & (_ITEM | _PAPERWORK | _SUPPLIER | _PLACE | _KIND | _BARCODE)
    return Clue.AGAINST if is_label or time_part(heading) else Clue.NONE


def names_money(heading: str) -> bool:
    """Say whether a heading speaks of money, as "Revenue", "Sales ($)" or "Sales value" do."""
    words = set(words_in(heading))
    is_worth = words & _SALES and words & {"amount", "value"}
    return bool(words & _MONEY or is_worth or _CURRENCY.search(heading))


def counts_units(heading: str) -> bool:
    """Say whether a heading says that it counts pieces. "Sales" and "Amount" do not."""
    return bool(set(words_in(heading)) & (_UNITS | _DEMAND | {"unit", "volume", "count"}))


def may_be_takings(heading: str) -> bool:
    """Say whether a heading is like "Sales" or "Amount", which may be money or units."""
    words = set(words_in(heading))
    return bool(words & (_SALES | {"revenue", "turnover", "total", "amount", "value"}))


def names_only_a_number(heading: str) -> bool:
    """Say whether a heading is like "No." or "ID", and does not say of what."""
    return bool(words_in(heading)) and set(words_in(heading)) <= _CODE - {"code", "codigo", "cod"}


def workings_among(headings: Iterable[str]) -> set[str]:
    """Return the headings that are like "Stock A" beside "Product A"."""
    parts = {heading: _figure_and_name(heading) for heading in headings}
    items = {name for is_figure, name in parts.values() if not is_figure}
    return {heading for heading, (is_figure, name) in parts.items() if is_figure and name in items}


def _figure_and_name(heading: str) -> tuple[bool, str]:
    *start, name = re.split("[ _]", heading.casefold())
    words = set(words_in(" ".join(start)))
    figures = _STOCK | _SUPPLY | _MONEY | {"order", "orders", "lot"}
    return bool(words & figures) and words <= _KNOWN, name


def names_pieces(heading: str) -> bool:
    """Say whether a heading has a word like "Quantity"."""
    return bool(set(words_in(heading)) & _UNITS)


def is_only_time(heading: str) -> bool:
    """Say whether a heading is like "MONTH_ID" or "Fiscal year", and not like "Days open"."""
    fillers = _CODE | _CONTEXT | _set("fiscal calendar cal iso posting invoice t index")
    return set(words_in(heading)) <= fillers.union(_NAME, *_TIME.values())


def time_part(heading: str) -> str | None:
    """Return "date", or the part of one that a heading names, such as "month"."""
    words = set(words_in(heading))
    if words & _MEASURES - _SALES - _DEMAND - {"time", "ending", "beginning"}:
        return None
    parts = [part for part, names in _TIME.items() if words & names]
    return "date" if len(parts) > 1 else next(iter(parts), None)


def date_clue(heading: str) -> Clue:
    """Say how well a column of dates would tell when the demand arose."""
    words = set(words_in(heading))
    if role_of(heading) in ("period", "year"):
        return Clue.STRONG
    if words & _ASIDE:
        return Clue.AGAINST
    return Clue.WEAK if words & _LATER or not time_part(heading) else Clue.FAIR


def is_term(text: str) -> bool:
    """Say whether a text is wholly a term of planning, such as "Ending stock", and so no name."""
    words = set(words_in(text))
    return bool(words & _MEASURES) and words <= _KNOWN


def is_known(text: str) -> bool:
    """Say whether every word of a text is one of a planner's."""
    return bool(words_in(text)) and set(words_in(text)) <= _KNOWN


def names_a_figure(name: str) -> bool:
    """Say whether an item's name is like "Freight" or "Working days"."""
    figures = _MONEY | {"cumulative", "days", "capacity", "inventory", "projected"}
    words = set(words_in(name))
    return (
        is_known(name) and bool(words & figures) and not (_is_numbered(name) or "pallet" in words)
    )


def is_planning_word(text: str) -> bool:
    """Say whether a row's label is a term of planning, or a word such as "Actual" or "Plan"."""
    words = set(words_in(text))
    others = _DELIVERED | _set("plan consensus statistical final baseline history historical")
    return is_term(text) or bool(words & others and words <= _KNOWN | others)


def has_a_meaning(text: str) -> bool:
    """Say whether any word of a heading names a figure or a label, as no period's name would."""
    labels = _ITEM | _CODE | _PAPERWORK | _SUPPLIER | _PLACE | _KIND | _BARCODE
    return bool(set(words_in(text)) & (_MEASURES | labels))


def names_supplier(text: str) -> bool:
    """Say whether a heading or a sheet's name is like "Vendor" or "Supplier no"."""
    words = set(words_in(text))
    return bool(words & _SUPPLIER) and not words & (_MEASURES | _ITEM | _PAPERWORK)


def names_place(heading: str) -> bool:
    """Say whether a heading is like "Warehouse"."""
    return bool(set(words_in(heading)) & _PLACE)


def names_unit(heading: str) -> bool:
    """Say whether a heading is like "UOM" or "Unit of measure"."""
    words = set(words_in(heading)) - {"of", "base", "stock", "sales", "order", "entry", "code"}
    return words in ({"unit"}, {"uom"}, {"unit", "measure"}, {"einheit"})


def names_part_of_stock(heading: str) -> bool:
    """Say whether a heading is like "Warehouse" or "Batch no", over which stock adds up."""
    return names_place(heading) or set(words_in(heading)) - _CODE in ({"lot"}, {"batch"})


def names_stock(text: str) -> bool:
    """Say whether a label or a sheet's name speaks of stock on hand."""
    words = set(words_in(text))
    others = {"movement", "moves", "uom"}
    return bool(words & _STOCK) and not words & (_RULE | _MONEY | _CODE | others)


def bearing_on_plan(text: str) -> str | None:
    """Return what a heading or label may state that would change a plan."""
    words = set(words_in(text))
    if words & _MONEY - {"revenue", "turnover", "profit", "margin", "tax", "vat", "subtotal"}:
        return "a cost"
    is_open = {"on", "order"} <= words or ("open" in words and words & (_CONTEXT | _UNITS))
    if words & _SUPPLY - {"projected"} or is_open:
        return "open orders"
    if words & _RULE or role_of(text) in (*ORDER_SIZES, "unavailable"):
        return "a rule"
    if words & _SUPPLIER and not words & _ITEM:
        return "a supplier"
    return "stock" if names_stock(text) else None
