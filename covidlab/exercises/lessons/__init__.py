"""Each lesson's exercises and task: solutions, hints, usual mistakes and a judge."""
