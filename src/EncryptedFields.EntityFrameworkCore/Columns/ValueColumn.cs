using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace EncryptedFields.EntityFrameworkCore.Columns;

/// <summary>A column whose converter encrypts and decrypts by itself.</summary>
internal sealed class ValueColumn(ValueConverter converter, MethodCallExpression write) : PropertyColumn(converter, write);
