"""Personal and lab models, from recordings of the attention tasks."""
