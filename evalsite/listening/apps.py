from django.apps import AppConfig


class ListeningConfig(AppConfig):
    name = "evalsite.listening"

    def ready(self) -> None:
        from evalsite.listening.erasure import discard_trials
        from evalsite.studies.lifecycle import trials_outdated

        trials_outdated.connect(discard_trials)
