using EncryptedFields.EntityFrameworkCore.Readiness;

namespace EncryptedFields.EntityFrameworkCore.Translation;

/// <summary>A query made from parts that EF Core's preprocessor has been through.</summary>
/// <param name="Query">The query, with its filters and navigations inlined.</param>
/// <param name="Requirements">What must hold of the rows, beside what its own searches need.</param>
internal sealed record PreprocessedQuery(Expression Query, Requirement[] Requirements);
