import logging
import re

_SECRETS = re.compile(
    r"(?<=/set-up/)\w+"  # the link that creates the administrator
    r"|(?<=labunc_)[\w-]{43}"  # an API token
    r"|(?<=pbkdf2_sha256\$)[\w$+/=]+"  # a password's hash, as a database error may quote it
)


class WithoutSecrets(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return _SECRETS.sub("***", super().format(record))
