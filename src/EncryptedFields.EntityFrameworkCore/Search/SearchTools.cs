using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Translation;

namespace EncryptedFields.EntityFrameworkCore.Search;

/// <summary>What the searches of one query are built with.</summary>
internal sealed record SearchTools(ClientValues Values, ParameterConditions Conditions, QueryPlan Plan, LegacyExtension? Formats);
