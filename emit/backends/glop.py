"""Small linear programmes for GLOP."""

import math

from ortools.linear_solver import linear_solver_pb2, pywraplp


class SmallLp:
    """Minimise. Columns are numbers."""

    def __init__(self) -> None:
        self._request = linear_solver_pb2.MPModelRequest(
            solver_type=linear_solver_pb2.MPModelRequest.GLOP_LINEAR_PROGRAMMING
        )
        self._request.solver_specific_parameters = "use_preprocessing:false primal_feasibility_tolerance:1e-9"
        self._response = linear_solver_pb2.MPSolutionResponse()

    def column(self, lower: float, upper: float, cost: float = 0.0) -> int:
        self._request.model.variable.add(lower_bound=lower, upper_bound=upper, objective_coefficient=cost)
        return len(self._request.model.variable) - 1

    def row(self, terms: dict[int, float], lower: float, upper: float = math.inf) -> None:
        self._request.model.constraint.add(
            var_index=terms.keys(), coefficient=terms.values(), lower_bound=lower, upper_bound=upper
        )

    def solve(self) -> bool:
        """False if it is infeasible."""
        model = self._request.model
        if any(item.lower_bound > item.upper_bound for item in (*model.variable, *model.constraint)):
            return False
        pywraplp.Solver.SolveWithProto(self._request, self._response)
        status = self._response.status
        if status not in (linear_solver_pb2.MPSOLVER_OPTIMAL, linear_solver_pb2.MPSOLVER_INFEASIBLE):
            raise ArithmeticError(f"GLOP could not time a plan (status {status})")
        return bool(status == linear_solver_pb2.MPSOLVER_OPTIMAL)

    def value(self, column: int) -> float:
        return float(self._response.variable_value[column])
