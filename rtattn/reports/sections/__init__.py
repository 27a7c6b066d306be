"""The sections of the report on a recording. Each function gives no parts where its section does not apply."""
