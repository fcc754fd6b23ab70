"""The words by which files in many languages label totals, and head columns of a known kind."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from enum import Enum, IntEnum
from functools import lru_cache

from ledger.importing.tables.cells import loose
from ledger.importing.words.months import month_numbers


def plain(text: str) -> str:
    """Return a text without case, and without the accents of Latin, Greek and Cyrillic letters."""
    if text.isascii():
        return text.lower()
    return re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))


def word_set(words: str) -> frozenset[str]:
    return frozenset(plain(words).split())


@lru_cache(maxsize=8192)
def words_in(text: str) -> list[str]:
    """Split a text into plain words and numbers, also where a capital begins one: NetWeight."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)
    return re.findall(r"[0-9]+|[^\s0-9!-/:-@\[-`{-~–—’]+", plain(spaced))


_SUMS = word_set("""total totals subtotal subtotals grandtotal totaux totale totali totaal subtotaal
    totalt totales totais sum sums suma soma somma summa summe gesamt insgesamt jumlah toplam razem
    ogółem celkem spolu összesen ukupno yhteensä jumla kabuuan tổng итого всего разом усього σύνολο
    ytd mtd cumulative overall kopā viso kokku samtals sammanlagt skupaj общо jami cəmi""")
_ENDINGS = ("summe", "totaal", "total")
"""Of compounds, such as Tagessumme."""
_UNSPACED = word_set("""合计 总计 小计 累计 共计 合計 總計 総計 小計 累計 합계 총계 소계 누계 รวม कुल
    योग মোট மொத்தம் మొత్తం مجموع إجمالي اجمالي جمع""")
_STATISTICS = word_set("""average averages avg mean min minimum max maximum moyenne mittelwert
    durchschnitt promedio keskiarvo średnia ortalama průměr medel gjennomsnitt átlag count anzahl
    média gemiddelde rata среднее 平均 平均值 最大值 最小值 เฉลี่ย""")
_QUALIFIERS = word_set("""grand sub sous g day days daily week weekly month monthly quarter year
    yearly annual shift page period running net for of the to date s q fy geral general generale de
    del do du dia iš mes jour mois ano anual mensual harian bulan keseluruhan besar genel cộng за
    день месяц год""")
_CARRIED = re.compile(
    r"\W*(?:(?:balance|bal|total|sub-?total|amount)\W+)?"
    r"(?:(?:carried|brought|carry)\W*(?:forward|fwd|over|down)|[bc]/f(?:wd)?|ubertrag|a reporter"
    r"|suma y sigue)(?: (?:from|to) (?:\w+ )?page(?: [0-9]+)?)?\W*"
)
"""A running total at the foot of one page and the head of the next."""
_LEADING = re.compile(
    r"\W*((grand|sub|annual|yearly|monthly|year|[0-9]{4})\W*)?"
    r"(totals?|totaux|totale|sum|summe|gesamt|averages?|avg|mean|min(imum)?|max(imum)?)(?![a-z]).*"
    r"|\W*(Q[1-4]|H[12]|(qtr|quarter) ?[1-4])\W*",
    re.I | re.S,
)
_BALANCE = re.compile(r"\b(stock|stok|balance|saldo|остаток)\b|bestand\b|库存")
_OF_REPLICATES = re.compile(r"(?i)\W*(mean|average|avg|median|min|max|r?sd|std?\.? ?dev|cv)\W*")
_STEMS = ["carr", "brought", "b/f", "c/f", "ubertrag", "a reporter", "tota", "sum", *_UNSPACED]
_STEMS += ("stoc", "stok", "balance", "saldo", "bestand", "库存", "остаток")
_STEMS += (word for word in _SUMS | _STATISTICS if not re.search("tota|sum", word))
_CUMULATIVE = re.compile(
    r"\b([ym]td|(year|month).to.date|a?c?cumul|totali[sz]er|odometer|stand (akhir|awal))"
    r"|(zahler|meter)stand|表底|底数|表码|累[计計]|нарастающ"
)
_RUNNING_TIME = re.compile(
    r"\b(run|running|operating|working) ?(time|days)|downtime|stoppage|jam operasi|laufzeit|运行时"
)
_HOURS = re.compile(r"(?<!man.)\b(hours|hrs|hour meter|horas|heures|uren)\b|stunden")


class Label(IntEnum):
    """How plainly a cell says that its row is a total."""

    NONE = 0
    BALANCE = 1
    """It speaks of a stock, and so may be "Opening stock" among deliveries."""
    PART = 2
    """It holds a word for a total among others: "Total husk", but also "Total Fuels Ltd"."""
    WHOLE = 3
    """It says nothing else: "Day total", "January total"."""
    STATISTIC = 4
    """An average, a minimum or a maximum."""


def may_hold_label(text: str) -> bool:
    """Quickly tell whether any of a column's cells, joined into one text, may label a total."""
    text = plain(text)
    return any(map(text.__contains__, _STEMS))


def is_carried(cell: str) -> bool:
    """Whether a cell says "carried forward" or the like, which is never a firm's name."""
    return bool(_CARRIED.fullmatch(plain(cell)))


@lru_cache(maxsize=4096)
def label(cell: str) -> Label:
    """Tell whether a cell labels a total. A result of WHOLE or more leaves no other meaning."""
    if len(cell) > 100 or not may_hold_label(cell):
        return Label.NONE
    if is_carried(cell):
        return Label.WHOLE
    words = words_in(cell)
    sums = [w for w in words if w in _SUMS or w.endswith(_ENDINGS) or w.startswith("gesamt")]
    within = [word for word in words for stem in _UNSPACED if stem in word]
    sums += [w for w in within if any(len(w) <= len(stem) + 2 for stem in _UNSPACED if stem in w)]
    statistics = [word for word in words if word in _STATISTICS]
    if not (sums or statistics):
        if within:
            return Label.PART
        return Label.BALANCE if _BALANCE.search(plain(cell)) else Label.NONE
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


def leading_label(cell: str) -> Label:
    """Judge a cell that stands where a date should, such as "Total for the mill" or "Q1"."""
    if not _LEADING.fullmatch(cell):
        return Label.NONE
    return Label.WHOLE if re.search(r"(?i)tota|sum|gesamt|^\W*[QH]", cell) else Label.STATISTIC


def is_total_word(cell: str) -> bool:
    """Whether a cell says only "total" or the like. "Total Energies" may be a supplier."""
    return loose(cell) in ("total", "totals", "grandtotal", "subtotal", "sum", "average")


def is_statistic(cell: str) -> bool:
    """Whether a cell labels the mean or the spread of a sample's replicates."""
    return bool(_OF_REPLICATES.fullmatch(cell))


def is_cumulative(heading: str) -> bool:
    """Whether a heading leaves no doubt that its values are a counter's."""
    return bool(_CUMULATIVE.search(plain(heading).replace("_", " ")))


def may_head_counter(heading: str) -> bool:
    """Whether a heading is cumulative, or has a word such as "Reading" that often heads counts."""
    return is_cumulative(heading) or Kind.COUNTER.heads(heading)


def is_running_time(heading: str, *, or_hours: bool = False) -> bool:
    """Whether a heading says how long a plant ran or stood. "Hrs" may also head a time of day."""
    text = plain(heading).replace("_", " ")
    return bool(_RUNNING_TIME.search(text) or (or_hours and _HOURS.search(text)))


class Kind(Enum):
    """Kinds of column, each with the words that head one."""

    TICKET = """ticket slip docket invoice receipt challan voucher grn waybill lot batch trip tiket
        kwitu fiş bilet накладная талон boleta nota factura facture wiegeschein lieferschein phiếu
        磅单号 单号 rst"""
    SHIFT = """shift schicht turno poste équipe vardiya ploeg skift směna zmiana műszak schimb ca
        syif смена зміна βάρδια पाली 班次 班 กะ"""
    SAMPLE = "sample probe échantillon muestra amostra campione sampel monster проба 样品"
    METER = "meter zähler compteur medidor contador feeder счётчик 电表"
    CLOCK = "time uhrzeit zeit heure hora ora tijd jam waktu saat giờ время 时间 เวลา"
    PARTY = """supplier vendor party seller farmer transporter haulier carrier driver customer
        company lieferant fahrer fournisseur chauffeur proveedor conductor fornecedor motorista
        fornitore leverancier pemasok sopir поставщик водитель 供应商 司机"""
    FACTOR = "multiplier mf multiplying faktor wandlerfaktor multiplicador 倍率"
    VEHICLE = """truck lorry vehicle trailer tractor plate camion caminhão placa lkw kennzeichen
        truk kendaraan xe 车号 车牌 车牌号"""
    TAG = """tag tagname var varname variable channel register signal point item parameter
        measurement direction kanal canal"""
    GOODS = """product material commodity cargo goods fuel produkt sorte ware substrat produit
        producto produto barang груз 货名 品名 货物 物料"""
    GROSS = "gross brut brutto bruto 毛重"
    TARE = "tare tara 皮重"
    DOCUMENT = """invoice bill due posted posting printed report reported entry entered received
        payment"""
    UNIT = """unit units uom eenheid einheit unité unidad unidade unità satuan единица ед 单位 หน่วย
        birim jednostka jednotka enhet 単位 단위"""
    QUALITY = """quality validity valid validation qc qualität qualité qualità calidad qualidade
        kwaliteit validatiestatus kualitas качество qual güte kalite jakość kvalita kvalitet laatu
        minőség calitate ποιότητα якість गुणवत्ता الجودة 质量 品質 품질 คุณภาพ"""
    STATUS = "status flag flags state statut estado stato статус 状态 สถานะ"
    COUNTER = "counter cum index reading register compteur contador lectura leitura показания 读数"
    DATE = "date datum fecha data tanggal tarih ngày дата 日期 日付 날짜 วันที่ timestamp period"
    YEAR = "year yr yyyy fy jahr année an año ano anno jaar tahun năm yıl rok år év год 年 年份 ปี"
    MONTH = """month mon mm monat mois mes mês mese maand bulan tháng ay miesiąc měsíc månad месяц
        月 月份 เดือน"""
    DAY = "day dd tag jour día dia giorno dag hari tanggal ngày gün dzień den день 日 วัน วันที่"
    HOUR = "hour hr hh he stunde heure hora ora uur jam час 时"
    MINUTE = "minute min minuto minuut menit 分"
    OTHER_SPAN = """week wk quarter qtr doy julian kw woche quartal semaine trimestre semana minggu
        неделя квартал 周 季度"""
    INTERVAL = "interval block period slot sp tb periode periodo período intervalo 时段"
    START = "from start starting begin beginning von début desde inicio início van 开始"
    END = "to end he until till stop ending bis ende tot fin fim hasta até fine eind 结束"

    def __init__(self, words: str) -> None:
        self.words = word_set(words)

    def heads(self, heading: str) -> bool:
        return not self.words.isdisjoint(words_in(heading))


_VOID = word_set("""void voided cancelled canceled deleted storniert annulé anulado cancelado
    annullato batal iptal аннулирован 作废""")
_FORECAST = word_set("forecast projected prognose prévision previsto")
_PLANS, _ACTUAL = word_set("plan planned budget budgeted"), word_set("actual actuals ist real réel")
_BAD = _VOID | word_set("""bad invalid rejected ungültig schlecht invalide mauvais inválido invalida
    malo mala ruim gestört huono rossz dårlig dålig špatná cattivo ongeldig slecht buruk kötü
    geçersiz zła zły плохо плохое недостоверно 无效 坏 不良 불량""")
_GOOD = word_set("""good ok okay valid validated normal actual measured approved gut gültig bon
    valide bueno buena bom boa buono goed gevalideerd baik""")
_YES, _NO = word_set("1 yes y true x"), word_set("0 no n false")
_BROKEN = word_set("""error err fault faulty fail failed failure offline timeout overflow overrange
    nok fehler störung erreur défaut erro falha fallo fout ошибка 故障 错误""")
_OF_THE_METER = word_set("comm comms communication sensor meter link io")
_UNSURE = word_set("""uncertain questionable suspect doubtful estimated estimate substituted
    interpolated stale geschätzt ersatzwert geschat estimé estimado stimato""")
_ANSWERS = dict.fromkeys(word_set("yes y true oui sí sim ja ya ndiyo ndio да 是 हाँ हां"), "1")
_ANSWERS |= dict.fromkeys(word_set("no n false non não nein nee tidak hapana нет 否 नहीं"), "0")


def answer(cell: str) -> str:
    """Return "1" for a survey's answer of yes, "0" for no, and "" for any other cell."""
    return _ANSWERS.get(plain(cell).strip(), "")


class Flag(Enum):
    """What a quality column says of a row."""

    GOOD, UNKNOWN, UNSURE, BAD = range(4)


@lru_cache(maxsize=1024)
def flag(cell: str, heading: str) -> Flag:
    """Judge what a cell says of its row's quality.

    A status of "Fault" may be the plant's, so it is only unsure. So is "bad" among remarks."""
    words, text, name = set(words_in(cell)), plain(cell).strip(), plain(heading).strip(" ?")
    if text in _VOID or text in _FORECAST or (text in _YES and name in _BAD):
        return Flag.BAD
    if text in _NO and ("valid" in name.replace("invalid", "") or name in _GOOD):
        return Flag.BAD
    if text in _PLANS or (text in _YES and name in _BROKEN | _UNSURE):
        return Flag.UNSURE
    is_quality = Kind.QUALITY.heads(heading)
    bad = Flag.BAD if is_quality or Kind.STATUS.heads(heading) else Flag.UNSURE
    if words & {"no", "not"}:
        return bad if words & {"valid", "good", "ok", "connected"} else Flag.GOOD
    if words & _BAD or (words & _BROKEN and (is_quality or words & _OF_THE_METER)):
        return bad
    if words & (_BROKEN | _UNSURE):
        return Flag.UNSURE
    is_code = is_quality or name in ("flag", "flags", "q", "qf")
    is_code = is_code or bool(Kind.STATUS.heads(heading) and re.fullmatch(r"\w|[0-9]{1,3}", text))
    return Flag.UNKNOWN if is_code and words and not words & _GOOD else Flag.GOOD


def plans_among(cells: Iterable[str]) -> set[str]:
    """The cells that say "Plan" where others say "Actual". Alone, "Planned" may be an outage."""
    texts = {cell: plain(cell).strip() for cell in cells}
    has_actual = not _ACTUAL.isdisjoint(texts.values())
    return {cell for cell, text in texts.items() if has_actual and text in _PLANS}


def names_only_goods(heading: str) -> bool:
    """Whether a heading is such as "Material name", and not "Material condition"."""
    return set(words_in(heading)) <= Kind.GOODS.words | {"name", "nama", "type", "of", "in", "out"}


def may_flag(heading: str, sample: Sequence[str], rows: int) -> bool:
    """Whether a column that is not headed as one of quality may still say that a row is bad."""
    if plain(heading).strip(" ?") in _BAD | _GOOD | _BROKEN | _UNSURE:
        return True
    texts = set(sample) - {""}
    return len(texts) <= max(3, rows // 4) and not any(t[-1].isdigit() for t in texts)
