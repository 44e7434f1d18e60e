"""The allele profiles of a session that has a metric. docs/profiles.md gives the rules."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

from spanweight_client.batches import as_json
from spanweight_client.operations import SessionOperations, guard
from spanweight_client.profile_tables import allele
from spanweight_client.results import ProfileSet, Result
from spanweight_client.steps import Request, Steps, operation
from spanweight_client.uploads import log_warnings, with_commas

PAGE = 200  # a profile has thousands of calls


class Profile(NamedTuple):
    id: Hashable
    alleles: dict[str, int | str | None]  # by locus, with None for a missing call


@dataclass(frozen=True, repr=False)
class Profiles(Result):
    profiles: list[Profile]
    loci: list[str]
    version: int

    def __iter__(self) -> Iterator[Profile]:
        return iter(self.profiles)

    def __getitem__(self, index: int) -> Profile:
        return self.profiles[index]

    def __len__(self) -> int:
        return len(self.profiles)

    def to_pandas(self) -> Any:
        """Indexed by sample, with a column for each locus. No allele becomes a float."""
        pandas = import_module("pandas")
        index = pandas.Index([one.id for one in self], name="id", tupleize_cols=False)
        return pandas.DataFrame([one.alleles for one in self], index, self.loci, dtype=object)


class ProfileOperations(SessionOperations):
    @operation
    def set_profile(
        self,
        sample: Hashable,
        alleles: Mapping[Any, Any],
        *,
        missing: str | Sequence[str] | None = None,
        if_version: int | None = None,
        changes: bool = False,
        dry_run: bool = False,
    ) -> Steps[ProfileSet]:
        """Add the `sample`, or give it another profile. All of its distances are computed.

        `alleles` is a dictionary or a pandas Series, by locus. A locus that is None, NaN or left
        out is missing, and `missing` lists further marks of that. A sample with too few calls
        raises nothing: it is in `rejected`, and a warning is logged.

        Refusals: `invalid_request`, with no `metric` or for a call that is no allele.

        >>> lab = client.create("test-lab", metric="hamming")
        >>> lab.set_profile("S1", {"abcZ": 3, "bglA": 1}).samples_added
        1
        >>> lab.set_profile("S2", {"abcZ": 3, "bglA": "INF-7"}).weight
        1.0
        >>> lab.set_profile("S3", {"abcZ": 3, "bglA": None}).rejected
        ['S3']
        """
        calls = {str(locus): allele(call, locus) for locus, call in alleles.items()}
        body = as_json(self._ends(id=sample) | {"alleles": calls})
        query = with_commas({"missing": missing}) | guard(if_version, changes, dry_run)
        request = Request("PUT", f"{self._path}/profiles", query, *body)
        written = yield from self._write(ProfileSet, request)
        log_warnings(self._path, written.warnings)
        return written

    @operation
    def profiles(self, sample: Hashable | None = None) -> Steps[Profiles]:
        """Every sample's profile, or just that `sample`'s. For thousands, `save` is far quicker.

        Refusals: `vertex_not_found`, and `invalid_request` with no `metric`.

        >>> lab = client.create("test-lab", metric="hamming")
        >>> lab.load({"S1": {"abcZ": 3, "bglA": 1}, "S2": {"abcZ": 3, "bglA": 7}}).samples_added
        2
        >>> lab.profiles("S2")[0]
        Profile(id='S2', alleles={'abcZ': 3, 'bglA': 7})
        """
        wanted = {} if sample is None else self._ends(id=sample)
        pages = yield from self._pages("/profiles", size=PAGE, **wanted)
        found = (fields for page in pages for fields in page["profiles"])
        listed = [Profile(self._aliases.own(one["id"]), one["alleles"]) for one in found]
        return Profiles.of(pages[-1], profiles=listed)
