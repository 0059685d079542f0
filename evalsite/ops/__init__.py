"""Running an installation: the server, its home folder, migrations, backups and the demo."""
