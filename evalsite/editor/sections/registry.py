from evalsite.editor.sections import analysis, clips, conditions, excerpts, steps, tasks, texts

SECTIONS = [
    module.SECTION for module in (texts, excerpts, conditions, tasks, steps, clips, analysis)
]
