"""Words that spare a question, in English and Chinese, as patterns.

Where none of them is found the question is asked, so a phrase that is missing here does no harm.
"""

import re

EXACT = (
    r"(?i)[\s,，;(]*(?:exact(?:ly)?|constant|defined|nominal|by definition|none|no uncertainty"
    r"|常[数量]|精确值?|准确值|定值|规定值|无|无不确定度|[-—/])[\s.)]*"
)
RECOVERY = r"(?i)recover|\bspike|回收|加标"
PRECISION = r"(?i)repeatab|reproducib|precision|whole|重复性|再现性|复现性|精密度|全过程"
CURVE = r"(?i)curve|calibration|standards\b|曲线|标准系列|线性"
STANDARD_ADDITION = r"(?i)standard additions?|标准加入"
FILLING = r"(?i)\bfill|充满|定容重复|液面"
END_POINT = r"(?i)end[- ]?point|\bdrop|indicator|终点|半滴|一滴|指示剂"
PURITY = r"(?i)purity|assay|纯度"
SLOPE = r"(?i)slope|gradient|斜率"
INTERCEPT = r"(?i)intercept|截距"
BLANK = r"(?i)blank|空白"
RANGE_METHOD = r"(?i)range method|by (?:the |their )?range|极差"
DAYS = r"(?i)one material|on (?:\w+ )?days|同一(?:样品|试样|物质).*[天日]"
BALANCE = r"(?i)balance|\bscales?\b|天平|电子秤"
ABSOLUTE = r"(?i)\babs(?:olute)?\b|percentage points?|绝对|百分点"
TWO_READINGS = (
    r"(?i)by difference|tare and gross|(?:two|2) read(?:ing)?s|(?:read|weighed|counted) twice"
    r"|[减差]量法|差减法|两次(?:称量|读数)|(?:称量|读数)两次"
)
ONE_READING = r"(?i)(?:single|one|1) read(?:ing)?s?\b|[单一]次(?:称量|读数)"
# Any word of counting. Where it is not plain how often an error occurs, that is asked.
REPEATED = (
    r"(?i)twice|\b(?:two|three|2|3) (?:times|read|weigh)|tare and gross|by difference"
    r"|initial and final"
    r"|[两二三] ?次(?!测定|平行)|[减差]量法|差减法"
)
INDEPENDENT = r"(?i)(?<!not )independent|of its own|separate|different|(?<!不)独立|各用|(?<!不)分别"
SAME_ITEMS = r"(?i)(?<!not )(?<!not the )\bsame\b|(?<![不是非])同[一上](?!样|试样|物质)"
UNCORRECTED = (
    r"(?i)not corrected|uncorrected|no correction|[未不](?:[作做经用]|进行)?(?:回收率)?[修校]正"
)
CORRECTED = r"(?i)corrected|[修校]正"

_COUNTS = {"one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "six": 6}
_COUNTS |= {"一": 1, "单": 1, "两": 2, "二": 2, "三": 3, "四": 4, "五": 5, "六": 6}
_COUNT = rf"([1-9][0-9]{{0,3}}|{'|'.join(_COUNTS)})"
# Only a sentence about routine work: “the mean of 20” alone describes the study.
ROUTINE = (
    rf"(?i)(?:a |the )?(?:routine|reported) results? (?:is|are) (?:the |a )?"
    rf"(?:(?:mean|average) of )?{_COUNT}\b(?: determinations?| readings?)?(?: on one day)?"
    rf"|(?:日常|报告|报出)(?:报告|检测|结果|取|为|以)*{_COUNT} ?次"
    r"(?:平行)?(?:测定|测量)?(?:结果)?的?(?:平均值|均值)?"
)
_MEAN_IS_USED = r"(?i)(?:means?|average) (?:is|are) used"


def averaged_in(text: str, count: int | None) -> int | None:
    """How many determinations the text says that a routine result averages. `count` is all."""
    if match := re.search(ROUTINE, text):
        word = (match[1] or match[2]).lower()
        return _COUNTS.get(word) or int(word)
    if re.search(_MEAN_IS_USED, text):
        return count
    return None


def without_routine(text: str) -> str:
    """The text without that sentence, whose number is no reading."""
    return re.sub(ROUTINE, " ", text)
