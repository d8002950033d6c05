import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import reverse

from labunc.data_folder import prepare_data_folder

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labunc.settings")
prepare_data_folder()
application = get_wsgi_application()

from budgets.services.heavy_work import helpers  # noqa: E402 (needs Django set up)

helpers.are_wanted = True

# With all the code loaded, take it out of the garbage collector's sight: a full pass over it
# would stall one edit in ten by a tenth of a second.
reverse("home")
gc.freeze()
# What is loaded later, such as templates, makes full passes slow again, so they are made rarer.
# So are the small passes, of which one page would otherwise set off hundreds.
gc.set_threshold(7000, 10, 100)
