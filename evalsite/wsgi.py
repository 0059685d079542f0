"""For servers other than ``recital serve``."""

import os

from django.core.wsgi import get_wsgi_application

from evalsite.ops import home

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "evalsite.settings")
application = get_wsgi_application()
home.prepare()
