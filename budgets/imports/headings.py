"""The headings and marks of hand-kept tables, in English, Chinese, German, French and Spanish."""

import re
from typing import NamedTuple

from budgets.engine.translation import gettext as _
from budgets.imports.heading_units import is_unit, split_unit
from budgets.imports.problems import Fault
from budgets.imports.sheets import Cell, fold

_CONCENTRATION = r"conc|concentration|konz|konzentration|concentracion|浓度|质量浓度"
# Matched after `fold`, and without points.
_WORDS = {
    "sample": r"(?:sample|solution)(?: ?(?:id|name|no|number|code|label))?|name|label|lab id"
    r"|probe|proben[- ]?(?:name|nr|nummer|id|bezeichnung)|bezeichnung"
    r"|(?:nom (?:de l.)?)?echantillon|nom|muestra|nombre|(?:样品|试样)(?:名称?|编号|号|id)?|名称",
    "analyte": r"analyte?(?: name)?|element|elemento|analito|parameter|parametre|parametro|compound"
    r"|元素|分析物|待测元素|(?:检测|分析)?项目|组分",
    "role": r"(?:sample )?type|role|typ|probentyp|art|tipo|(?:样品)?类型|类别",
    "nominal": rf"(?:nominal|standard|std|known)[- ]?(?:{_CONCENTRATION}|value)|nominal"
    rf"|(?:{_CONCENTRATION}) (?:nominale?|etalon|(?:del )?patron)|soll(?:wert|konzentration)?"
    r"|valeur nominale|valor nominal"
    r"|标准(?:溶液|系列)?(?:质量)?浓度|标称(?:值|浓度)|理论(?:值|浓度)",
    "response": r"response|signal|abs|absorbance|absorption|intensity|int|counts|cps|(?:peak )?area"
    r"|peak height|fluorescence(?: intensity)?|extinktion|absorbanz|intensitat|(?:peak)?flache"
    r"|messsignal|reponse|intensite|aire|respuesta|senal|absorbancia|intensidad"
    r"|吸光度|吸光值|(?:荧光|发射|信号|谱线)?强度值?|荧光值|响应值?|信号值?|峰面积|峰高|计数",
    "concentration": rf"(?:measured |found )?(?:{_CONCENTRATION})|(?:测定|测得|实测|样品)浓度",
    "result": r"result|content|ergebnis|gehalt|resultat|teneur|resultado|contenido"
    r"|(?:测定|检测)?结果|含量",
    "value": r"value|wert|messwert|valeur|valor|测定值|测量值",
    "replicate": r"rep|replicate|reading|run|measurement|messung|wiederholung|mesure|repetition"
    r"|essai|replica|medida|lectura|repeticion|平行样?|重复|测定|读数",
    "dilution": r"dilution(?: factor)?|dil|df|verdunnung(?:sfaktor)?|facteur de dilution"
    r"|(?:factor de )?dilucion|稀释(?:倍数|因子)",
    "unit": r"units?|einheit|unite|unidad(?:es)?|单位",
    "date": r"date(?:[ /-]time)?|datum|fecha|(?:测定|分析|检测)?日期",
    "use": r"use|used|include|verwenden|utiliser|usar|incluir|(?:是否)?(?:使用|采用)",
    "exclude": r"excluded?|reject(?:ed)?|outlier|ausschliessen|ausreisser|exclure|exclu|excluir"
    r"|(?:是否)?(?:剔除|排除)",
}
_SUMMARY = re.compile(
    r"mean|average|avg|median|sd|s|std ?dev|standard deviation|%? ?rsd ?%?|cv ?%?|total|sum|min|max"
    r"|slope|intercept|r2|mittelwert|mw|standardabweichung|summe|steigung|achsenabschnitt|moyenne"
    r"|ecart[- ]type|pente|media|promedio|desviacion(?: estandar| tipica)?|pendiente"
    r"|平均值?|均值|(?:相对)?标准偏?差|合计|斜率|截距|相关系数"
)
_YES = {"yes", "y", "true", "1", "x", "✓", "✔", "√", "ja", "j", "wahr", "oui", "vrai", "si"}
_YES |= {"verdadero", "是"}
_NO = {"", "no", "n", "false", "0", "-", "nein", "falsch", "non", "faux", "falso", "否"}


class Heading(NamedTuple):
    meaning: str | None  # a key of _WORDS
    unit: str
    numbered: bool


def read_heading(text: str) -> Heading:
    name, unit = split_unit(text)
    if _SUMMARY.fullmatch(fold(unit)) and unit != "s":  # "Absorbance (SD)" is no absorbance
        return Heading(None, "", False)
    bare = re.sub(r"[ #-]*\d{1,2}$|^第?\d{1,2}[ 次]*", "", name)
    if name and not bare:
        return Heading("replicate", unit, True)
    found = (meaning for meaning, words in _WORDS.items() if re.fullmatch(words, bare))
    meaning = next(found, None)
    # "Conc (corrected)" is some other concentration than the measured one.
    if meaning in ("nominal", "concentration", "result") and unit and not is_unit(unit):
        meaning = None
    return Heading(meaning, unit, bare != name)


def is_summary(text: str) -> bool:
    """A mean, a standard deviation or the like. S alone is sulfur, or a sample's name."""
    name = split_unit(text)[0].rstrip(" =")
    return name != "s" and bool(_SUMMARY.fullmatch(name))


def is_marked(cell: Cell, column_means: str = "exclude") -> bool:
    """Yes or no in a column that says which rows to use, or which to exclude."""
    if (said := read_heading(cell.text).meaning) in ("use", "exclude"):
        return said == column_means
    if cell.key not in _YES | _NO:
        raise Fault(_("“%s” is neither yes nor no.") % cell.text[:40], cell.place)
    return cell.key in _YES
