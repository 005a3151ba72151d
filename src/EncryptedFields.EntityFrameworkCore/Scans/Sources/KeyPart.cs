using EncryptedFields.EntityFrameworkCore.Expressions;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>One property of the key of a row that a scan reads.</summary>
internal sealed record KeyPart(ParameterExpression Row, IProperty Property)
{
    public Expression Value { get; } = Linq.Read(Row, Property).As(Property.ClrType.WithNull());
}
