"""The words by which files in many languages label totals, and head columns of a known kind."""

import re
import unicodedata
from enum import Enum, IntEnum
from functools import lru_cache

from ledger.importing.readings.months import month_numbers


def plain(text: str) -> str:
    """Without case, and without the accents of the Latin, Greek and Cyrillic scripts."""
    if text.isascii():
        return text.lower()
    return re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))


def _set(words: str) -> frozenset[str]:
    return frozenset(plain(words).split())


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)
    return re.findall(r"[0-9]+|[^\s0-9!-/:-@\[-`{-~–—]+", plain(spaced))


_SUMS = _set(
    "total totals subtotal subtotals grandtotal totaux totale totali totaal subtotaal totalt "
    "totales totais sum sums suma soma somma summa summe gesamt insgesamt jumlah toplam razem "
    "ogółem celkem spolu összesen ukupno yhteensä jumla kabuuan tổng итого всего разом усього "
    "σύνολο ytd mtd cumulative overall"
)
_ENDINGS = ("summe", "totaal", "total")
"""Of compounds, such as Tagessumme."""
_UNSPACED = tuple(
    _set(
        "合计 总计 小计 累计 共计 合計 總計 総計 小計 累計 합계 총계 소계 "
        "รวม कुल योग মোট مجموع إجمالي اجمالي جمع"
    )
)
_STATISTICS = _set(
    "average averages avg mean min minimum max maximum moyenne mittelwert durchschnitt promedio "
    "média gemiddelde rata среднее 平均 平均值 最大值 最小值 เฉลี่ย"
)
_QUALIFIERS = _set(
    "grand sub sous g day days daily week weekly month monthly quarter year yearly annual shift "
    "page period running net for of the to date s q fy geral general generale de del do du dia "
    "mes jour mois ano anual mensual harian bulan keseluruhan besar genel cộng за день месяц год"
)
_STEMS = (
    "tota",
    "sum",
    *(w for w in _SUMS | _STATISTICS if not re.search("tota|sum", w)),
    *_UNSPACED,
)


class Label(IntEnum):
    NONE = 0
    PART = 1
    """It holds a word for a total among others: "Total husk", but also "Total Fuels Ltd"."""
    WHOLE = 2
    """It says nothing else: "Day total", "January total"."""
    STATISTIC = 3
    """An average, a minimum or a maximum."""


def may_hold_label(text: str) -> bool:
    """A quick test for the joined cells of a whole column."""
    text = plain(text)
    return any(map(text.__contains__, _STEMS))


@lru_cache(maxsize=4096)
def label(cell: str) -> Label:
    if len(cell) > 100 or not may_hold_label(cell):
        return Label.NONE
    words = _words(cell)
    sums = [
        word
        for word in words
        if word in _SUMS or word.endswith(_ENDINGS) or word.startswith("gesamt")
    ]
    within = [word for word in words for stem in _UNSPACED if stem in word]
    sums += [
        word for word in within if any(len(word) <= len(s) + 2 for s in _UNSPACED if s in word)
    ]
    statistics = [word for word in words if word in _STATISTICS]
    if not (sums or statistics):
        return Label.PART if within else Label.NONE
    is_whole = all(
        word in (*sums, *statistics)
        or word in _QUALIFIERS
        or re.fullmatch("[0-9]{1,2}|(19|20)[0-9]{2}", word)
        or month_numbers(word)
        for word in words
    )
    if sums:
        return Label.WHOLE if is_whole else Label.PART
    return Label.STATISTIC if is_whole else Label.NONE


class Kind(Enum):
    """Kinds of column, each with the words that head one."""

    TICKET = _set(
        "ticket slip docket invoice receipt challan voucher grn waybill lot batch trip tiket "
        "boleta nota factura facture wiegeschein lieferschein phiếu 磅单号 单号"
    )
    SHIFT = _set("shift schicht turno poste vardiya ploeg ca смена 班次 班 กะ")
    VEHICLE = _set(
        "truck lorry vehicle trailer tractor plate camion caminhão placa lkw kennzeichen truk "
        "kendaraan xe 车号 车牌 车牌号"
    )
    TAG = _set(
        "tag tagname var varname variable channel register signal point item parameter "
        "measurement direction kanal canal"
    )
    UNIT = _set(
        "unit units uom eenheid einheit unité unidad unidade unità satuan единица 单位 หน่วย"
    )
    QUALITY = _set(
        "quality validity valid validation qc qualität qualité qualità calidad qualidade "
        "kwaliteit validatiestatus kualitas качество"
    )
    STATUS = _set("status flag flags state statut estado stato статус 状态 สถานะ")
    COUNTER = _set(
        "counter cumulative cum totalizer totaliser index reading register odometer zählerstand "
        "meterstand compteur contador lectura leitura показания 表底 读数 mtd"
    )
    YEAR = _set("year yr yyyy fy jahr année an año ano anno jaar tahun năm год 年 年份 ปี")
    MONTH = _set("month mon mm monat mois mes mês mese maand bulan tháng месяц 月 月份 เดือน")
    DAY = _set("day dd tag jour día dia giorno dag hari tanggal ngày день 日 วัน วันที่")
    HOUR = _set("hour hr hh stunde heure hora ora uur jam час 时")
    MINUTE = _set("minute min minuto minuut menit 分")
    END = _set("to end until till stop ending bis ende tot fin fim hasta até fine eind 结束")

    def heads(self, heading: str) -> bool:
        return not self.value.isdisjoint(_words(heading))


_BAD = _set(
    "bad invalid void voided cancelled canceled rejected deleted ungültig schlecht storniert "
    "invalide mauvais annulé inválido invalida malo mala ruim anulado cancelado ongeldig batal "
    "недостоверно 无效 作废"
)
_BROKEN = _set(
    "error err fault faulty fail failed failure offline timeout overflow overrange nok fehler "
    "störung erreur défaut erro falha fallo fout ошибка 故障 错误"
)
_UNSURE = _set(
    "uncertain questionable suspect doubtful estimated estimate substituted interpolated stale "
    "geschätzt ersatzwert geschat estimé estimado stimato"
)


class Flag(Enum):
    GOOD, UNSURE, BAD = range(3)


@lru_cache(maxsize=1024)
def flag(cell: str, heading: str) -> Flag:
    """A bare status of "Fault" may be the plant's and not the reading's, so it is only unsure."""
    words = set(_words(cell))
    if "valid" in plain(heading) and plain(cell).strip() in ("0", "no", "n", "false"):
        return Flag.BAD
    if words & {"no", "not"}:
        return Flag.BAD if words & {"valid", "good", "ok", "connected"} else Flag.GOOD
    if words & _BAD or (words & _BROKEN and Kind.QUALITY.heads(heading)):
        return Flag.BAD
    return Flag.UNSURE if words & (_BROKEN | _UNSURE) else Flag.GOOD
