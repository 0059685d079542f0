"""Who sees a study."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from evalsite.accounts.researchers import find_researcher
from evalsite.core.errors import StudyError
from evalsite.studies.access import ROLES, share, study_view
from evalsite.studies.models import Role, Study


@study_view(write=Role.OWNER)
def sharing(request: HttpRequest, study: Study) -> HttpResponse:
    name, role, problem = request.POST.get("name", "").strip(), request.POST.get("role"), ""
    if request.method == "POST":
        try:
            if role not in ROLES:
                raise StudyError("choose what they may do.")
            share(study, find_researcher(name), ROLES[role])
        except StudyError as error:
            problem = str(error)
        else:
            # A new owner may have left this researcher with no role.
            return redirect("studies:list" if role == "owner" else request.path)
    shares = study.shares.select_related("user").order_by("user__username")
    context = {"study": study, "shares": shares, "name": name, "role": role, "problem": problem}
    return render(request, "dashboard/sharing.html", context)
