from typing import Any

# A budget document or a part of one, as parsed JSON.
Fields = dict[str, Any]
