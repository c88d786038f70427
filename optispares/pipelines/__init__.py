"""Pipelines, backorders, and the evaluation of a plan."""

from optispares.pipelines.evaluation import Evaluation, evaluate

__all__ = ["Evaluation", "evaluate"]
