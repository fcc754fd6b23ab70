"""Recording a project's own equations."""

from ledger.application.writing import Writing


class Planning(Writing):
    pass
